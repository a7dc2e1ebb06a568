import polars as pl
import pytest

from bathtub.analytics.ordering import ends_run, starts_run


@pytest.mark.parametrize("names", [[], [None], [None, None, "b", "a", "a", "b", None]])
def test_runs_take_null_for_a_value(names):
    rows = pl.DataFrame({"name": names}, schema={"name": pl.String})
    marks = rows.select(starts=starts_run("name"), ends=ends_run("name"))
    padded = ["edge", *names, "edge"]
    assert marks.rows() == [(name != padded[n], name != padded[n + 2]) for n, name in enumerate(names)]
