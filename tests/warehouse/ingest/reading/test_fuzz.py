"""Whatever a file holds, the result is a table or an error that names the file. Names are only ever text."""

import json
import random
import re
import tomllib

import pytest
from exports import FORMATS, as_text, read, settings_of, stored

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.jobs import JOB_CARDS
from bathtub.data_contracts.tables.plan import PLAN
from bathtub.data_contracts.tables.register import METERS, REGISTER
from bathtub.warehouse.ingest.life_file import read_life_file
from bathtub.warehouse.ingest.reading.side_tables import read_side_table

ODD_NAMES = [
    *(
        "*",
        "^.*$",
        "^a$",
        '"; DROP TABLE jobs; --',
        "'",
        "../../up",
        "C:\\temp",
        "{}",
        "{0}",
        "$1",
        "%s",
        "[a",
        "(?",
    ),
    *(
        "0",
        "1",
        "record",
        "problem",
        "first",
        "literal",
        "is_data",
        "source_row",
        "attributes",
        "é\n#",
        "名前",
    ),
]
HEADERS = [
    *(
        "asset",
        "Equipment",
        "date",
        "Time",
        "Actual start",
        "Actual Finish",
        "Changed on",
        "cost",
        "Downtime",
    ),
    *(
        "Breakdown dur.",
        "Unit",
        "Status",
        "Type",
        "Preventive",
        "wonum",
        "siteid",
        "parent",
        "istask",
        "Cause 1",
    ),
    *(
        "Cause 2",
        "Description",
        "crew",
        "component",
        "failed",
        "count",
        "reading",
        "interval",
        "policy",
        "",
        "ID",
    ),
]
KINDS = [
    [
        "2024-01-13",
        "2024-03-31 02:30:00",
        "2024-01-13T24:00:00+14:00",
        "9999-12-31",
        "0001-01-01",
        "2199-12-31",
    ],
    ["13/01/2024", "1/2/24", "31.12.99 24:00", "00.00.0000", "30 Feb 2024", "٢٠٢٤-٠١-١٣", "1/1/2024 25:61"],
    ["45304", "45304.75", "1705104000000", "20240113", "9" * 30, "1e308", "-1e999", "nan", "0", "1", "²"],
    ["1.234", "1,234", "1.234,56-", "(5)", "$", "€ 5", "5 %", "1 234", ".", ",", "-", "4.00E+11", "१२"],
    ["1:30", "999999:59:59", "PT1H", "2 days", "1,5 h", "9" * 400 + " d", "0.5", "1430", "٠١:٣٠"],
    [
        "P1",
        "PM01",
        "CM",
        "TECO DLFL",
        "X",
        "yes",
        "seal leak",
        "Total",
        "*",
        "NULL",
        '"',
        "a\nb",
        "\u200b",
        "|",
    ],
]
SETTINGS = [
    *(
        "",
        "",
        "",
        'time_zone = "Europe/Berlin"',
        'date_order = "year_first"',
        'decimal_mark = ","',
        "header_row = 2",
    ),
    *(
        'sheet = "*"',
        'separator = "é"',
        'columns.occurred_at = ["date", "date"]',
        'columns.cost = ["asset", "date"]',
    ),
    *(
        'columns.asset_id = ["date", "asset"]',
        'columns.stops_asset = "date"',
        'columns.finished_at = "asset"',
    ),
]


def odd_table(chance, opening):
    header = [
        *opening,
        *chance.sample(HEADERS, chance.randrange(6)),
        *chance.sample(ODD_NAMES, chance.randrange(3)),
    ]
    columns = [
        ["", *chance.sample(kind, chance.choice([1, 2, len(kind)]))]
        for kind in chance.choices(KINDS, k=len(header))
    ]
    if chance.random() < 0.7:
        columns[1] = KINDS[0]
    rows = [[chance.choice(values) for values in columns] for _ in range(chance.choice([0, 1, 2, 8]))]
    format = chance.choice(
        ["csv", "csv", "semicolons", "tabs", "JSON", "HTML", "framed list", "Excel XML", "xlsx"]
    )
    return FORMATS[format]([header, *rows])


def outcome_of(action):
    """The columns of the table, or else the file that the error names. A parser's own failure is not damage."""
    try:
        return action().columns
    except InputError as error:
        return re.split("[:,]", str(error))[0] if error.__cause__ is None else repr(error.__cause__)


@pytest.mark.parametrize("seed", range(50))
def test_an_extract_of_odd_cells(tmp_path, seed):
    chance = random.Random(seed)
    content, settings = odd_table(chance, ["asset", "date"]), chance.choice(SETTINGS)
    assert outcome_of(lambda: read(tmp_path, content, settings).cards) in (
        list(JOB_CARDS.schema),
        "orders.csv",
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_side_table_or_a_file_of_lives_of_odd_cells(tmp_path, seed):
    chance = random.Random(seed)
    table = chance.choice([REGISTER, METERS, PLAN])
    path = stored(tmp_path, odd_table(chance, list(table.schema)[:3]))
    found = outcome_of(lambda: read_side_table(path, "side.csv", table, settings_of()))
    assert found in ([*table.schema, "source_row", "problem", "record"], "side.csv")
    found = outcome_of(lambda: read_life_file(stored(tmp_path, odd_table(chance, ["time", "note"]))))
    assert found == "stored" or "time" in found


@pytest.mark.parametrize(
    "content",
    [
        "asset,date,text\n" + '",x,"\n' * 20_000,
        "asset,date\n" + '"' * 200_001,
        "[" * 100_000,
        '{"a":' * 5_000 + "1" + "}" * 5_000,
        "<table>" + "<tr><td colspan=999999999>x<td>y" * 10,
        "<html>" + "<table><tr><td>" * 5_000,
        "a:\n" * 1_000,
        b"a" * 200_000 + b"\xe9",
        "asset,date\nP1," + "1." * 100_000,
    ],
    ids=range(9),
)
def test_what_could_take_a_parser_for_ever(tmp_path, content):
    try:
        outcome = read(tmp_path, content).cards["occurred_at"].count()
    except InputError as error:
        outcome = str(error)[:10]
    assert outcome in (0, "orders.csv")


def test_headers_and_file_names_are_never_taken_for_patterns_paths_or_settings(tmp_path):
    rows = [["asset", "date", *ODD_NAMES], ["P1", "2024-01-13", *(f"v{n}" for n in range(len(ODD_NAMES)))]]
    name = '..[x] "a"\n\'; --*.csv'
    extract = read(tmp_path, as_text(rows), name=name)
    assert list(json.loads(extract.cards["record"][0]).values()) == rows[1]
    assert extract.cards["source_file"].to_list() == [name]
    register = read_side_table(stored(tmp_path, as_text(rows)), name, REGISTER, settings_of())
    assert list(json.loads(register["attributes"][0]).values()) == rows[1][1:]
    question = read(
        tmp_path, as_text([['x"\n]]', "date"], rows[1][:2]]).replace("P1", '"P1\n[[a"'), name=name
    ).source.questions[0]
    lines = question.in_full().partition("plant.toml.")[2]
    assert {each["source"] for each in tomllib.loads(lines)["answers"]} == {name}
    assert [path.name for path in tmp_path.iterdir()] == ["stored"]
