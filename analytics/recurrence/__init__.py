"""Repeated failures of repairable systems: trend, spread between systems, growth and cumulative counts."""

from bathtub.analytics.recurrence.checks import check_histories, check_trends
from bathtub.analytics.recurrence.histories import Histories
from bathtub.analytics.recurrence.mcf import mean_cumulative, nelson_curve
from bathtub.analytics.recurrence.power_law import fit_power_law

__all__ = ["Histories", "check_histories", "check_trends", "fit_power_law", "mean_cumulative", "nelson_curve"]
