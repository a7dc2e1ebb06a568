"""The base of every section of plant.toml."""

from pydantic import BaseModel, BeforeValidator, ConfigDict


def written_like(example: str) -> BeforeValidator:
    """For dates and times. Pydantic would take a number, such as 2020 or 14.30, for a count of seconds."""

    def refuse_numbers(value: object) -> object:
        if isinstance(value, int | float) or (isinstance(value, str) and value.replace(".", "").isdigit()):
            raise ValueError(f"write it like {example}")
        return value

    return BeforeValidator(refuse_numbers)


class Section(BaseModel):
    """A misspelt key is refused, and the docstring under each field is its entry in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)
