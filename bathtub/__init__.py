"""Reliability analysis and maintenance intervals from a plant's work orders."""
