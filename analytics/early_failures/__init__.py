"""Failures that maintenance itself brings on (Sherwin, 1979, appendix B)."""

from bathtub.analytics.early_failures.verdicts import find_early_failures

__all__ = ["find_early_failures"]
