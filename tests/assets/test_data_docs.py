import polars as pl
import pytest

from bathtub.assets import data_docs
from bathtub.data_contracts.table import NUMBER, Column, Table
from bathtub.warehouse.execution.cache import Work


@pytest.mark.parametrize(("last", "status"), [(1.0, "Succeeded"), (-1.0, "Failed")])
def test_the_page_shows_a_breach_however_far_down_the_table(tmp_path, monkeypatch, last, status):
    table, work = (
        Table("lives", "history", "A life.", (Column("age", NUMBER, "Age.", minimum=0),)),
        Work(tmp_path),
    )
    work.path("lives").parent.mkdir()
    pl.DataFrame({"age": [1.0] * 30 + [last]}).write_parquet(work.path("lives"))
    monkeypatch.setattr(data_docs, "BATCH_ROWS", 10)
    overview = data_docs.data_docs_page(table, work).split("Status:")[1].split("Statistics")[0]
    assert status in overview
