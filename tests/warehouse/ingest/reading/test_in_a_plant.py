"""What reading contributes to a plant of several files."""

import pytest
from plants import build, make_plant, notices, write

from bathtub.data_contracts.errors import InputError

MAXIMO = "wonum,siteid,assetnum,worktype,reportdate\n"


def test_numbers_that_two_sites_share_stay_two_jobs_on_two_assets(tmp_path):
    files = {
        "north.csv": MAXIMO + "1,N,P1,CM,2024-01-13\n2,N,P2,CM,2024-01-14\n",
        "south.csv": MAXIMO + "1,S,P1,CM,2024-01-15\n",
    }
    cards = build(tmp_path, files, upto="current_cards").read("current_cards")
    assert set(cards.select("job_id", "asset_id").rows()) == {("N/1", "N/P1"), ("2", "P2"), ("S/1", "S/P1")}


def test_a_second_site_that_arrives_later_neither_loses_nor_doubles_a_job(tmp_path):
    north = MAXIMO + "1,N,P1,CM,2024-01-13\n2,N,P2,CM,2024-01-14\n3,N,P1,CM,2024-01-14\n"
    first = build(tmp_path, {"north.csv": north}, upto="current_cards")
    assert sorted(first.read("current_cards")["job_id"]) == ["1", "2", "3"]

    later = {
        "south.csv": MAXIMO + "1,S,P1,CM,2024-01-15\n2,S,P9,CM,2024-01-15\n",
        "no site.csv": "wonum,assetnum,worktype,reportdate\n"
        "1,P1,CM,2024-01-13\n2,P2,CM,2024-01-14\n3,P1,CM,2024-01-14\n",
    }
    work = build(tmp_path, later, upto="current_cards")
    assert sorted(work.read("current_cards").select("job_id", "asset_id").rows()) == [
        ("3", "N/P1"),
        ("N/1", "N/P1"),
        ("N/2", "P2"),
        ("S/1", "S/P1"),
        ("S/2", "P9"),
    ]
    assert work.read("quarantine").select("source_row", "message").rows() == [
        (2, "asset_id 'P1' occurs at several sites, and the row names none")
    ]
    assert "N/1, N/2, N/P1" in notices(work)


def test_a_side_tables_code_page_is_confirmed_once(tmp_path):
    write(
        tmp_path / "assets.csv", "asset_id,equipment_class\nP1,ponorné čerpadlo s těsněním\n".encode("cp1250")
    )
    with pytest.raises(InputError, match="cp1250: P1,ponorné čerpadlo"):
        build(tmp_path, "asset,date\nP1,2024-01-13\n", upto="assets")
    work = build(tmp_path, settings='[[answers]]\nsource = "other.csv"\nencoding = "cp1250"', upto="assets")
    assert work.read("assets")["equipment_class"].item() == "ponorné čerpadlo s těsněním"


def test_settings_pasted_from_a_page(tmp_path):
    plant = make_plant(tmp_path, settings='# Ours\rtime_zone\u00a0= "Asia/Tokyo"\r'.encode())
    assert plant.settings().time_zone == "Asia/Tokyo"


def test_a_correction_mends_an_unreadable_value_under_any_header(tmp_path):
    orders = "Order,Equipment,Created On,Total act.costs\n1,P1,32.01.2024,5\n2,P1,15.01.2024,abc\n3,P1,16.01.2024,5\n"
    corrections = "job_id,occurred_at,cost\n1,2024-01-31,\n2,,12\n"
    work = build(tmp_path, orders, upto="current_cards", corrections=corrections)
    assert sorted(work.read("current_cards").select("job_id", "cost").rows()) == [
        ("1", 5),
        ("2", 12),
        ("3", 5),
    ]
