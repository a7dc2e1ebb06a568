import polars as pl
import pytest
from coding import code_all


@pytest.fixture
def log(shared):
    return pl.read_csv(
        shared / "data/logs/excavators_labelled.csv", infer_schema=False, truncate_ragged_lines=True
    )


@pytest.mark.parametrize(("vocabularies", "least"), [([], 0.70), (["mobile_plant"], 0.85)])
def test_components_and_leaks_are_found(log, vocabularies, least):
    coded = code_all(log["OriginalShorttext"], coding={"vocabularies": vocabularies})
    components = coded.filter(log["PMType"] == "PM01")["component"].drop_nulls()
    parts = components.filter(~components.str.ends_with("system"))
    assert len(parts) / (log["PMType"] == "PM01").sum() >= least
    assert not {"oil", "machine"} & set(components)
    assert coded.filter(log["FM"] == "Leak")["symptom"].eq_missing("leak").mean() >= 0.95


@pytest.mark.parametrize("equipment_class", ["unclassified", "hydraulic excavator", "shovel"])
def test_no_job_renews_a_whole_excavator(log, equipment_class):
    cards = [{"description": text, "equipment_class": equipment_class} for text in log["OriginalShorttext"]]
    assert set(code_all(cards)["renews"]) == {"mode", "component"}
