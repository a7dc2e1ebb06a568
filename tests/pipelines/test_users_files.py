"""The user's files are not deleted, not missed in silence, and not published beyond what was read."""

import json
import shutil

import polars as pl
import pytest
from nights import checksums, deliver, publish_tables, published, query, small_plant
from plants import make_plant, write
from programs import bathtub_here

from bathtub.data_contracts.errors import InputError

THEIRS = (
    "work/notes.txt",
    "work/.draft.tmp",
    "work/tables/prices.csv",
    "work/dealt/cards.txt",
    "store/.stock.tmp",
    "output/plan.newest.docx",
    "output/schedule_changes.new.csv",
    "output/report/minutes.docx",
    "output/report/asset-review-20240131.html",
    "output/report/static/logo.png",
    "output/report/2023/index.html",
    "output/parquet/sales.parquet",
)
PLAN = "equipment_class,failure_mode,policy,failure_cost\npump,all,run_to_failure,900\n"


def test_a_run_deletes_only_what_bathtub_wrote(tmp_path):
    plant = small_plant(tmp_path)
    for name in THEIRS:
        write(tmp_path / name, name)
    bathtub_here("run", tmp_path)
    [page] = plant.output.glob("report/asset-p1-*.html")
    dropped = shutil.copyfile(page, page.with_name("asset-gone-0123abcd.html"))
    assert "open in another program" not in bathtub_here("run", tmp_path, "--rebuild")
    assert [(tmp_path / name).read_text() for name in THEIRS] == list(THEIRS)
    assert page.exists()
    assert not dropped.exists()


@pytest.mark.parametrize("name", ["report/index.html", "parquet/jobs.parquet", "warehouse.duckdb"])
def test_a_first_run_overwrites_nothing(tmp_path, name):
    theirs = write(tmp_path / "output" / name, "theirs")
    with pytest.raises(InputError, match="did not write"):
        publish_tables(small_plant(tmp_path))
    assert theirs.read_text() == "theirs"


@pytest.mark.parametrize("separator", [",", " ; "], ids=["read again by its place", "kept as cells"])
def test_columns_that_were_not_read_are_not_published(tmp_path, separator):
    jobs = """job_id,asset_id,occurred_at,status,Phone
        1,P1,2020-01-01,done,0555-PRIVATE
        1,P1,2020-01-02,done,0556-PRIVATE
        2,,2020-01-03,done,0557-PRIVATE
        3,P1,2020-01-04,cancelled,0558-PRIVATE
    """.replace(" ", "").replace(",", separator)
    plant = make_plant(
        tmp_path,
        jobs,
        parts="job_id,part,quantity,Sick note\n1,seal,some,PRIVATE\n",
        assets="asset_id,installed_at,Bay\nP1,never,north\n",
    )
    publish_tables(plant)
    tables = published(plant)
    assert [name for name, rows in tables.items() if "PRIVATE" in str(rows.rows())] == []
    records = pl.concat(tables[name]["record"] for name in ("quarantine", "superseded", "excluded"))
    card = ["job_id", "asset_id", "occurred_at", "status"]
    expected = [card] * 3 + [["job_id", "part", "quantity"], ["asset_id", "installed_at", "Bay"]]
    assert sorted(list(json.loads(record)) for record in records) == sorted(expected)


@pytest.mark.parametrize(
    ("name", "text", "left"),
    [
        ("plan.csv", PLAN, None),
        ("plan.csv", PLAN, PLAN.splitlines()[0]),
        ("plant.toml", "[costs]\nlabour_rate = 80\n", None),
        ("vocabulary.toml", "# Our words.\n", ""),
    ],
)
def test_a_file_that_vanishes_or_is_emptied_stops_the_run_until_it_is_withdrawn(tmp_path, name, text, left):
    plant = small_plant(tmp_path)
    for night in (1, 2):  # A withdrawal excuses one loss, and not the next.
        path = write(tmp_path / name, text)
        publish_tables(plant)
        before = checksums(plant.output)
        path.unlink() if left is None else write(path, left)
        deliver(plant, night)
        with pytest.raises(InputError, match=f"{name} is missing or empty"):
            publish_tables(plant)
        assert checksums(plant.output) == before
        if night == 1:
            bathtub_here("withdraw", tmp_path, name)
            publish_tables(plant)
            assert query(plant, "SELECT count(*) FROM jobs") == [(60,)]


def test_a_template_or_a_table_that_never_had_rows_may_go(tmp_path):
    plant = small_plant(tmp_path)
    write(tmp_path / "parts.csv", "job_id,part,quantity\n")
    publish_tables(plant)
    for name in ("plan.csv", "plant.toml", "parts.csv"):
        (tmp_path / name).unlink()
    publish_tables(plant)
    assert query(plant, "SELECT count(*) FROM runs") == [(2,)]
