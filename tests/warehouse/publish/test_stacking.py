"""Partitions stacked byte by byte read as one table, in three independent readers."""

import duckdb
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.publish.stacking import stack


def cards(first, count):
    random, number = np.random.default_rng(first), pl.int_range(first, first + count)
    return pl.select(
        number=number,
        job_id=pl.format("Nº {}", number),
        state=pl.Series(random.choice(["running", "down", ""], count), dtype=pl.String),
        cost=pl.when(number % 3 > 0).then(pl.Series(random.normal(size=count))),
        is_open=number % 2 == 0,
        never=pl.repeat(None, count, dtype=pl.String),
        occurred_at=(number * 10**10).cast(pl.Datetime("us", "UTC")),
        day=number.cast(pl.Date),
    )


def stacked(folder, parts):
    files = [folder / f"{number}.parquet" for number in range(len(parts))]
    for part, file in zip(parts, files, strict=True):
        part.write_parquet(file, compression="snappy", row_group_size=700, data_page_size=1000)
    stack(files, folder / "whole.parquet")
    return folder / "whole.parquet"


@pytest.mark.parametrize("counts", [(5,), (0, 0), (0, 3, 0, 1), (2000, 1, 1500), (40_000, 9), (2,) * 20])
def test_the_rows_are_those_of_the_parts_in_order(tmp_path, counts):
    parts = [cards(sum(counts[:number]), count) for number, count in enumerate(counts)]
    whole, expected = stacked(tmp_path, parts), pl.concat(parts)
    by_duckdb = duckdb.read_parquet(str(whole)).pl().cast({"occurred_at": pl.Datetime("us", "UTC")})
    for found in (pl.read_parquet(whole), pl.DataFrame(pq.read_table(whole)), by_duckdb):
        assert_frame_equal(found, expected)
    assert pq.read_metadata(whole).num_rows == sum(counts)


def test_a_reader_that_skips_by_statistics_finds_a_row_of_a_later_part(tmp_path):
    whole = stacked(tmp_path, [cards(0, 2000), cards(2000, 2000)])
    assert duckdb.execute(
        "SELECT job_id FROM read_parquet(?) WHERE number = 3456", [str(whole)]
    ).fetchall() == [("Nº 3456",)]
    assert pl.scan_parquet(whole).filter(job_id="Nº 3456").collect()["number"].to_list() == [3456]
    assert pq.read_table(whole, filters=[("number", ">", 3997)])["number"].to_pylist() == [3998, 3999]
    assert pq.read_metadata(whole).row_group(3).column(0).statistics.min >= 2000


def test_parts_with_other_columns_are_refused(tmp_path):
    with pytest.raises(RunError, match=r"1\.parquet has other columns"):
        stacked(tmp_path, [cards(0, 2), cards(2, 2).cast({"number": pl.Float64})])
