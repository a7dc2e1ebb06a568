"""The model of plant.toml. Every key is optional."""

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
