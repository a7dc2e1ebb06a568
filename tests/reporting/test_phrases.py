"""Figures in words."""

from decimal import Decimal

import polars as pl
import pytest

from bathtub.reporting.advice.phrases import figure


@pytest.mark.parametrize("digits", [2, 3, 4, 12])
def test_a_figure_has_only_its_own_digits_at_any_size(digits):
    exact = [Decimal(first).scaleb(power) for first in range(-99, 100) for power in range(-5, 14) if first]
    shown = pl.select(figure(pl.lit(pl.Series([float(each) for each in exact])), digits)).to_series()
    assert shown.to_list() == [f"{each.normalize():,f}" for each in exact]
