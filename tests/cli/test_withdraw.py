"""`bathtub withdraw` among nightly extracts that share one name."""

import re

import pytest
from nights import extract
from plants import build, write

from bathtub.cli.commands.withdraw import withdraw
from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.plant import Plant


def test_namesakes_are_listed_with_their_dates_and_one_can_be_withdrawn(tmp_path):
    build(tmp_path, {"export.csv": extract(0)}, upto="stored_extracts")
    work = build(tmp_path, {"export.csv": extract(1)}, upto="extracts")
    write(Plant(tmp_path).output / "parquet" / "extracts.parquet", work.path("extracts").read_bytes())
    with pytest.raises(InputError, match="Several extracts") as refusal:
        withdraw(tmp_path, "export.csv")
    later = re.search(r"(\w+)  export.csv  \(30 rows, to 2021-05", str(refusal.value))[1]
    withdraw(tmp_path, later)
    jobs = build(tmp_path, upto="current_cards").read("current_cards")
    assert set(jobs["job_id"]) == {f"J{number}" for number in range(30)}
