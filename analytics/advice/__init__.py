"""Advice for a whole plant: which policies and intervals should change, how surely, and what to do next."""

from bathtub.analytics.advice.advising import Advice, advise
from bathtub.analytics.advice.groups import Rules

__all__ = ["Advice", "Rules", "advise"]
