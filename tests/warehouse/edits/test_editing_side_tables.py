"""An edit changes its own cells and nothing else, in a file as Excel saves it."""

import pytest

from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.edits.side_tables import EditedMeanwhile, UsersTable
from bathtub.warehouse.plant import Plant

SAVED = (
    "Wartungsplan\r\n\r\nClass;Mode;Failure cost;Geprüft von\r\n"
    'Lüfter;Lager;1.234,5;"Büro\r\nSüd"\r\nPumpe;Leck;;ja\r\n'
)


@pytest.fixture
def plant(tmp_path):
    (plant := Plant(tmp_path)).create()
    (tmp_path / "plan.csv").write_bytes(SAVED.encode("cp1252"))
    return plant


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_the_title_the_separator_and_the_users_own_column_stay(plant, encoding):
    (plant.folder / "plan.csv").write_bytes(SAVED.encode(encoding))
    plan = UsersTable.of(plant, "plan")
    new = {"equipment_class": "=Tor", "failure_mode": "Feder", "interval": 30.0}
    plan.save([(plan.rows["source_row"][1], {"failure_cost": 7.125}), (None, new)])
    assert plan.path.read_bytes().decode("utf-8-sig") == (
        "Wartungsplan\r\n\r\nClass;Mode;Failure cost;Geprüft von;interval\r\n"
        'Lüfter;Lager;1.234,5;"Büro\r\nSüd";\r\nPumpe;Leck;7,1250;ja;\r\n\'=Tor;Feder;;;30\r\n'
    )


@pytest.mark.parametrize("lock", ["~$plan.csv", ".~lock.plan.csv#"])
def test_a_file_that_is_open_in_a_spreadsheet_is_left_alone(plant, lock):
    (plant.folder / lock).touch()
    with pytest.raises(EditedMeanwhile, match="open in a spreadsheet"):
        UsersTable.of(plant, "plan").save([(4, {"failure_cost": 1.0})])


@pytest.mark.parametrize(
    ("header", "values", "message"),
    [
        ("Failure cost", {"failure_cost": -1.0}, "failure_cost"),
        ("Failure cost", {"equipment_class": "Pumpe", "failure_mode": "Leck"}, "Nothing was saved"),
        ("Failure cost (k€)", {"failure_cost": 9000.0}, "would not read as you meant"),
    ],
)
def test_an_edit_that_a_run_would_refuse_or_misread_is_not_saved(plant, header, values, message):
    (plant.folder / "plan.csv").write_bytes(content := SAVED.replace("Failure cost", header).encode())
    with pytest.raises(InputError, match=message):
        UsersTable.of(plant, "plan").save([(4, values)])
    assert (plant.folder / "plan.csv").read_bytes() == content
