"""A BI tool drops or misfiles a row whose key is not in its dimension."""

from plants import build

from bathtub.assets.stages import TABLES
from bathtub.data_contracts.tables.dimensions import with_keys

DIMENSIONS = {
    "asset_id": "dim_asset",
    "equipment_class": "dim_class",
    "mode_key": "dim_mode",
    "date_key": "dim_date",
}


def test_every_key_of_the_demo_is_in_its_dimension(demo):
    zone, checked = demo.plant.settings().time_zone, 0
    known = {key: set(demo.read(dimension)[key]) for key, dimension in DIMENSIONS.items()}
    for table in (each for each in TABLES.values() if each.published):
        rows = with_keys(table, demo.read(table.name).lazy(), zone).collect()
        for key in known.keys() & rows.columns:
            assert set(rows[key].drop_nulls()) <= known[key], (table.name, key)
            checked += 1
    assert checked > 100


def test_a_class_that_only_the_plan_names_has_no_assets(tmp_path):
    work = build(
        tmp_path,
        "asset_id,equipment_class,occurred_at\nP-1,pump,2024-01-15\n",
        upto="dim_class",
        plan="equipment_class,failure_mode,policy\nfan,worn,run_to_failure\n",
    )
    assert work.read("dim_class").select("equipment_class", "assets").rows() == [("fan", 0), ("pump", 1)]
