"""What a step has to tell the engineer, beside its tables."""

from dataclasses import dataclass, field

import polars as pl

from bathtub.data_contracts.tables.bookkeeping import NOTICES


@dataclass
class Notices:
    rows: list[dict[str, str | None]] = field(default_factory=list)

    def info(self, topic: str, message: str, subject: str | None = None) -> None:
        """Something that was assumed or done. Sum up: one notice for a thousand assets, not a thousand."""
        self.rows.append({"severity": "info", "topic": topic, "subject": subject, "message": message})

    def warn(self, topic: str, message: str, subject: str | None = None) -> None:
        """Something that may make the findings wrong or incomplete, with its cure."""
        self.rows.append({"severity": "warning", "topic": topic, "subject": subject, "message": message})

    def frame(self) -> pl.DataFrame:
        return pl.DataFrame(self.rows, schema=NOTICES.schema)


def some_of(names: pl.Series, most: int = 5) -> str:
    """A list for a message: "A, B, C and 12 more"."""
    listed = ", ".join(str(name) for name in names.head(most))
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed
