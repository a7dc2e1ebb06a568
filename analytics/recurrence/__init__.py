"""Repeated failures of repairable systems: trend, spread between systems, growth and cumulative counts."""

from bathtub.analytics.recurrence.checks import check_trends
from bathtub.analytics.recurrence.mcf import mean_cumulative
from bathtub.analytics.recurrence.power_law import fit_power_law

__all__ = ["check_trends", "fit_power_law", "mean_cumulative"]
