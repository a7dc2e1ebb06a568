"""`bathtub check` shows how a file would be read, and changes nothing."""

import re

import pytest

from bathtub.cli.commands.check import check
from bathtub.data_contracts.errors import InputError

ORDERS = """\
Equipment,Date,Work Type,Status,Cost,Colour
[red]P1,2024-01-13,CM,COMP,5,blue
P1,2024-01-14,Z7,COMP,7,blue
P1,2024-01-15,CM,CAN,0,blue
P1,2024-02-30,CM,COMP,1,blue
"""


def test_it_shows_the_mapping_the_rows_and_the_problems(tmp_path, capsys):
    file = tmp_path / "orders.csv"
    file.write_text(ORDERS, encoding="utf-8")
    with pytest.raises(InputError, match="1 question"):
        check(file)
    shown = re.sub(" +", " ", capsys.readouterr().out)
    for line in (
        "asset_id Equipment",
        "Not used: Colour.",
        "2 [red]P1 urgent_repair 2024-01-13",
        "5 occurred_at: Date '2024-02-30' is not a date",
        "4 rows = 2 job cards + 1 excluded (1 cancelled) + 1 to be quarantined.",
        'job_types.urgent_repair = ["Z7"]',
    ):
        assert line in shown
    assert list(tmp_path.iterdir()) == [file]


def test_a_file_in_an_inbox_is_read_with_its_plants_settings(tmp_path, capsys):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "orders.csv").write_text(ORDERS, encoding="utf-8")
    (tmp_path / "plant.toml").write_text(
        '[job_types]\ninspection = ["Z7"]\nurgent_repair = "CM"', encoding="utf-8"
    )
    check(tmp_path / "inbox" / "orders.csv")
    assert re.search("Z7 +inspection", capsys.readouterr().out)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.csv: it cannot be opened"):
        check(tmp_path / "nothing.csv")


def test_a_side_table_is_checked_as_that_table_with_its_plants_settings(tmp_path, capsys):
    (tmp_path / "plant.toml").write_text('decimal_mark = ","', encoding="utf-8")
    file = tmp_path / "Plan.csv"
    file.write_text(
        "class;mode;policy;interval\npump;seal;overhaul;1,250\npump;shaft;pray;3\n", encoding="utf-8"
    )
    check(file)
    shown = re.sub(" +", " ", capsys.readouterr().out)
    assert "2 pump seal overhaul 1.25" in shown
    assert "3 policy is not one of" in shown
    assert "2 rows = 1 usable + 1 to be quarantined." in shown
