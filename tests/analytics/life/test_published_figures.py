"""Sherwin's worked examples. The public data sets and the hard cases are fitted through the command."""

import json

import numpy as np
import polars as pl
import pytest

from bathtub.analytics.life import fit_life
from bathtub.analytics.life.empirical import empirical_curves
from bathtub.analytics.life.families.mixtures import hyper_exponential_shape
from bathtub.analytics.life.lives import Lives


@pytest.fixture(scope="module")
def examples(shared):
    return json.loads((shared / "reference" / "worked_examples.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("key", "family", "width"),
    [
        ("weibull_mle_exact_times", "weibull", 0),
        ("weibull_mle_interval_(t-1,t]", "weibull", 1),
        ("lognormal_mle_exact_times", "lognormal", 0),
    ],
)
def test_the_fits_to_the_tables_of_intervals(shared, examples, key, family, width):
    rows = pl.read_csv(shared / "reference" / "sherwin_intervals.csv", infer_schema_length=None)
    time = rows["interval"]
    fits = fit_life(time - width, group=rows["sample"], count=rows["count"], time_upper=time, family=family)
    by_sample = fits.rows_by_key("group", named=True, unique=True)
    for sample, expected in examples["life_data_fits"].items():
        assert by_sample[sample]["failures"] == expected["n"]
        assert {name: by_sample[sample][name] for name in expected[key]} == pytest.approx(
            expected[key], rel=1e-6
        )


def test_the_ranks_of_the_ethylene_pumps(examples):
    example = examples["censored_ranks_ethylene_pumps"]
    rows = pl.DataFrame(example["rows"])
    counts = [*rows["failures"], *rows["censored_just_before"]]
    lives = Lives.from_arrays(
        [*rows["month"], *(rows["month"] - 0.01), 12],
        [1] * rows.height + [0] * (rows.height + 1),
        count=[*counts, example["n"] - sum(counts)],
    )
    points = empirical_curves(lives)
    np.testing.assert_allclose(points["order_number"], rows["mean_order_number"], rtol=5e-6)
    np.testing.assert_allclose(points["median_rank"], rows["median_rank"], rtol=5e-6)


def test_the_hyper_exponential_by_moments(examples):
    rows = pl.DataFrame(examples["hyper_exponential_k_by_moments"])
    np.testing.assert_allclose(
        hyper_exponential_shape(rows["weibull_shape"].to_numpy()), rows["k"], rtol=1e-8
    )
