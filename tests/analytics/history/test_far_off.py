import numpy as np
import pytest

from bathtub.analytics.history.far_off import plausible_days


def believed(days):
    return plausible_days(*np.unique(np.asarray(days, dtype=np.int64), return_counts=True))


@pytest.mark.parametrize("jobs", [3, 8, 40, 400, 5000])
def test_ordinary_logs_lose_no_date(jobs):
    rng = np.random.default_rng(jobs)
    logs = [rng.integers(18_000, 18_000 + span, jobs) for span in (100, 1000, 3000) for _ in range(100)]
    assert all(believed(days) == (days.min(), days.max()) for days in logs)


@pytest.mark.parametrize("strays", [[19_365], [22_000, 40_000], [5000], [-25_567] * 40])
def test_mistyped_years_and_placeholders_are_not_believed(strays):
    assert believed([*range(18_000, 19_001), *strays]) == (18_000, 19_000)


def test_a_plant_that_starts_up_again_is_believed():
    assert believed([*range(18_000, 19_001), *range(20_000, 20_030)]) == (18_000, 20_029)
