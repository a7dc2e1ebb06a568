"""The Superset dashboard's files hang together, its queries run, and its figures are the report's.

Superset is not needed: `shown` builds a chart's query as Superset does, and runs it in DuckDB.
"""

import json
import re
from pathlib import Path

import duckdb
import pytest
import yaml
from nights import extract, publish_tables
from plants import make_plant

from bathtub.reporting import wording

ROOT = Path(__file__).parents[1]


def files(folder):
    paths = sorted((ROOT / "superset" / folder).rglob("*.yaml"))
    return {path.stem: yaml.safe_load(path.read_text(encoding="utf-8")) for path in paths}


(DATABASE,) = files("databases").values()
(DASHBOARD,) = files("dashboards").values()
DATASETS = {each["uuid"]: each for each in files("datasets").values()}
CHARTS = files("charts")


def columns(dataset):
    return [each["column_name"] for each in dataset["columns"]]


def query(chart):
    params, dataset = chart["params"], DATASETS[chart["dataset_uuid"]]
    metrics = {each["metric_name"]: each["expression"] for each in dataset["metrics"]}
    groups = [params["x_axis"]] if "x_axis" in params else params.get("groupby", [])
    measured = [params["metric"]] if "metric" in params else params.get("metrics", [])
    selected = [*params.get("all_columns", groups), *(f"{metrics[name]} AS {name}" for name in measured)]
    assert set(params.get("column_config", [])) <= set(selected)
    tests = ["true"]
    for each in params.get("adhoc_filters", []):
        assert each["operator"] == "=="
        tests.append(f"{each['subject']} = {each['comparator']!r}")
    order = [
        f"{name} {'ASC' if rising else 'DESC'}"
        for name, rising in map(json.loads, params.get("order_by_cols", []))
    ]
    if by := params.get("timeseries_limit_metric"):
        order.append(f"{metrics[by]} DESC")
    return (
        f"SELECT {', '.join(selected)} FROM ({dataset['sql']}) WHERE {' AND '.join(tests)}"
        + (f" GROUP BY {', '.join(groups)}" if groups else "")
        + (f" ORDER BY {', '.join(order)}" if order else "")
    )


def shown(plant):
    """The rows of each chart."""
    with duckdb.connect(plant.warehouse, read_only=True) as database:
        return {name: database.sql(query(chart)).fetchall() for name, chart in CHARTS.items()}


def headline(rows, name):
    """A big number, in the chart's own format."""
    ((value,),) = rows[name]
    form = CHARTS[name]["params"]["y_axis_format"]
    return wording.number(value, 2) if form == ",.2r" else format(value, form)


def facts(report, page):
    """The value and the note of each figure at the top of a page."""
    return {
        each.findtext("dt"): [part.text_content() for part in each.findall("dd")]
        for each in report.page(page).xpath("//dl/div[dt]")
    }


@pytest.fixture(scope="module")
def rows(demo_report):
    return shown(demo_report.plant)


def test_the_references_between_the_files_resolve():
    everything = [DATABASE, DASHBOARD, *files("datasets").values(), *CHARTS.values()]
    assert len({each["uuid"] for each in everything}) == len(everything)
    assert {each["database_uuid"] for each in DATASETS.values()} == {DATABASE["uuid"]}
    assert {each["dataset_uuid"] for each in CHARTS.values()} == set(DATASETS)
    boxes = {key: box for key, box in DASHBOARD["position"].items() if isinstance(box, dict)}
    children = [child for box in boxes.values() for child in box["children"]]
    assert sorted(["ROOT_ID", *children]) == sorted(boxes)
    placed = {box["meta"]["chartId"]: box["meta"]["uuid"] for box in boxes.values() if box["type"] == "CHART"}
    assert sorted(placed.values()) == sorted(each["uuid"] for each in CHARTS.values())
    for each in DASHBOARD["metadata"]["native_filter_configuration"]:
        (target,) = each["targets"]
        assert target["column"]["name"] in columns(DATASETS[target["datasetUuid"]])
        assert set(each["scope"]["excluded"]) <= set(placed)


def test_the_warehouse_is_opened_read_only_at_a_path_that_the_user_sets():
    assert DATABASE["sqlalchemy_uri"] == "duckdb:////PLANT/output/warehouse.duckdb"
    assert DATABASE["extra"]["engine_params"]["connect_args"] == {"read_only": True}


def test_the_datasets_read_the_ten_tables_that_the_manual_names():
    page = (ROOT / "docs/warehouse.md").read_text(encoding="utf-8")
    named = re.findall(r"^\| `(\w+)` \|", page, re.M)
    read = {
        name for each in DATASETS.values() for name in re.findall(r"(?:^FROM|JOIN) (\w+)", each["sql"], re.M)
    }
    assert len(named) == 10
    assert read == set(named)


def test_the_datasets_have_the_columns_and_metrics_that_they_declare(demo_report):
    with duckdb.connect(demo_report.plant.warehouse, read_only=True) as database:
        for dataset in DATASETS.values():
            assert database.sql(dataset["sql"]).columns == columns(dataset)
            for metric in dataset["metrics"]:
                database.sql(f"SELECT {metric['expression']} FROM ({dataset['sql']})").fetchall()


def test_every_chart_has_something_to_show_on_the_demo(rows):
    assert [name for name, found in rows.items() if not found or None in found[0]] == []


@pytest.mark.parametrize(
    ("chart", "page", "label"),
    [
        ("failures", "index", "Failures"),
        ("cost", "index", "Cost of failures"),
        ("availability", "index", "Availability"),
        ("changes", "index", "Changes advised"),
        *((f"failures_in_{days}_days", "outlook", f"Failures in {days} days") for days in (30, 90, 365)),
    ],
)
def test_a_headline_figure_is_the_reports(rows, demo_report, chart, page, label):
    assert headline(rows, chart) == facts(demo_report, page)[label][0]


def test_the_saving_and_the_date_are_the_reports(rows, demo_report):
    overview = facts(demo_report, "index")
    assert f"saving {headline(rows, 'saving')} a year" in overview["Changes advised"][1]
    assert wording.day(rows["data_to"][0][0]) == overview["Data to"][0]


def test_the_bad_actors_are_the_reports(rows, demo_report):
    listed = demo_report.grid("losses", "bad-actors")
    assets, _, failures, _, _, excess, _ = map(list, zip(*rows["bad_actors"], strict=True))
    assert (assets, failures) == (listed["Asset"], listed["Failures"])
    assert excess == pytest.approx(listed["Excess a year"], rel=0.01)


def test_the_tasks_and_the_rows_are_counted_as_in_the_report(rows, demo_report):
    programme, quality = facts(demo_report, "programme"), facts(demo_report, "quality")
    effects = {
        "protects": "Protect",
        "harms": "Harm",
        "no_effect_seen": "No effect seen",
        "cannot_tell": "Cannot tell",
    }
    counted = dict(rows["task_effects"])
    assert [str(counted.get(each, 0)) for each in effects] == [
        programme[each][0] for each in effects.values()
    ]
    fates = ("Rows read", "Jobs", "Superseded", "Excluded", "Quarantined")
    assert [f"{count:,}" for count in rows["rows"][0]] == [quality[fate][0] for fate in fates]


def test_no_loss_is_counted_twice(rows, demo_report):
    pareto = demo_report.table("pareto")
    for level in ("class", "mode"):
        for place, measure in enumerate(("failures", "cost", "downtime"), -3):
            total = sum(row[place] or 0 for row in rows[f"losses_by_{level}"])
            assert total == pytest.approx(pareto.filter(level=level, measure=measure)["value"].sum())


def test_a_plant_with_no_costs_shows_its_failures_and_no_money(tmp_path):
    plant = make_plant(tmp_path, re.sub(r",\w+$", "", extract(0), flags=re.M))
    publish_tables(plant)
    rows = shown(plant)
    assert rows["losses_by_class"] == [("pump", 30, None, None)]
    assert rows["cost"] == rows["saving"] == [(None,)]
