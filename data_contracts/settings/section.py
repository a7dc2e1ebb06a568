"""The base of every section of plant.toml."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A misspelt key is refused, and the docstring under each field is its entry in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)
