"""Settings for the report."""

from pydantic import Field

from bathtub.data_contracts.settings.section import Section


class Report(Section):
    """What the report shows."""

    title: str | None = None
    """The plant's name, for the head of every page."""
    currency: str = Field(default="", max_length=8)
    """A sign or code to print with money, such as "€" or "AUD". Nothing is converted."""
    group_pages: int = Field(default=60, ge=0)
    """How many classes and modes get a page: those in the findings, then the costliest."""
    asset_pages: int = Field(default=40, ge=0)
    """How many assets get a page: those in the findings, then the costliest."""
    classes: list[str] = Field(default_factory=list)
    """Classes that always get a page, with one for each of their modes."""
    assets: list[str] = Field(default_factory=list)
    """Assets that always get a page."""
    table_rows: int = Field(default=10_000, ge=10, le=1_000_000)
    """The most rows in a table on a page or on a sheet of the workbook, whose rankings get a fifth of it."""
