"""The model of plant.toml. Every key is optional."""

from functools import reduce
from typing import Self

from pydantic_core import to_json

from bathtub.data_contracts.settings.analysis import Analysis
from bathtub.data_contracts.settings.coding import Coding
from bathtub.data_contracts.settings.costs import Costs
from bathtub.data_contracts.settings.early_failures import EarlyFailures
from bathtub.data_contracts.settings.fits import Fits
from bathtub.data_contracts.settings.operations import Operations
from bathtub.data_contracts.settings.reading import ReadingSettings
from bathtub.data_contracts.settings.report import Report
from bathtub.data_contracts.settings.schedule import Schedule
from bathtub.data_contracts.settings.states import States
from bathtub.data_contracts.settings.systems import Systems

SETTINGS_FORMAT = 1


class Settings(ReadingSettings):
    format: int = SETTINGS_FORMAT
    """The version of this file's format."""
    coding: Coding = Coding()
    analysis: Analysis = Analysis()
    states: States = States()
    costs: Costs = Costs()
    fits: Fits = Fits()
    early_failures: EarlyFailures = EarlyFailures()
    schedule: Schedule = Schedule()
    systems: Systems = Systems()
    report: Report = Report()
    operations: Operations = Operations()

    def values_of(self, *names: str) -> list[str]:
        """Of these sections and keys, such as "costs" and "analysis.confidence". Order within a table counts."""
        return [to_json(reduce(getattr, name.split("."), self)).decode() for name in names] + [
            # A pattern under [files], or an answer, overrides only the keys that it sets.
            str(sorted(each.model_fields_set))
            for each in ((*self.files.values(), *self.answers) if "files" in names else ())
        ]

    def only(self, *names: str) -> Self:
        """A copy on which reading any other setting raises, but for the harmless ones of `operations`."""
        kept = self.model_copy(
            update={"operations": self.operations.model_copy(update={"failure_webhook": None})}
        )
        for field in type(self).model_fields.keys() - {*names, "operations"}:
            keys = {name.removeprefix(f"{field}.") for name in names if name.startswith(f"{field}.")}
            section = vars(kept).pop(field)
            if keys:
                vars(kept)[field] = section = section.model_copy()
                for key in vars(section).keys() - keys:
                    del vars(section)[key]
        return kept
