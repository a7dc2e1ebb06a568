"""However a table is saved, it gives the values that went into it; and a damaged file gives an InputError."""

import random
from datetime import UTC, datetime, timedelta, timezone

import polars as pl
import pytest
from exports import FORMATS, as_html, as_text, asked, read

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.jobs import JOB_CARDS

HEADER = ["job_id", "asset_id", "occurred_at", "job_type", "description", "cost"]
TEXTS = [
    '6" hose burst',
    "leak; seal, gland",
    "Lager überhitzt",
    "belt | pulley",
    "<b> & co",
    "=1+1",
    "café pump",
]
DATES = {
    "ISO": lambda at: at.isoformat(),
    "day first": lambda at: f"{at:%d/%m/%Y %H:%M}",
    "month first": lambda at: f"{at.month}/{at.day}/{at:%y %I:%M %p}",
    "points": lambda at: f"{at:%d.%m.%Y %H:%M:%S}",
    "month name": lambda at: f"{at:%d-%b-%y %H:%M}",
    "in words": lambda at: f"{at:%A, %B %d, %Y %I:%M:%S %p}",
    "compact": lambda at: f"{at:%Y%m%d%H%M%S}",
    "serial": lambda at: repr((at - datetime(1899, 12, 30)) / timedelta(days=1)),
    "since 1970": lambda at: str(int(at.replace(tzinfo=UTC).timestamp()) * 1000),
    "offset": lambda at: at.replace(tzinfo=UTC).astimezone(timezone(timedelta(hours=5.5))).isoformat(),
}
NUMBERS = {
    "plain": str,
    "thousands": lambda cost: f"{cost:,.2f}",
    "dollars": lambda cost: f"(${-cost:,.2f})" if cost < 0 else f"${cost:,.2f}",
    "German": lambda cost: f"{abs(cost):_.2f}".replace(".", ",").replace("_", ".") + "-" * (cost < 0),
    "French": lambda cost: f"{cost:_.2f} €".replace(".", ",").replace("_", "\u00a0"),
    "Swiss": lambda cost: f"CHF {cost:_.2f}".replace("_", "'"),
}


def jobs(chance, count=12):
    return [
        [
            f"{number:06d}",
            chance.choice(["P-101", "007", "FAN 2"]),
            datetime(2023, 1, 1) + timedelta(minutes=chance.randrange(600_000)),
            chance.choice(["urgent_repair", "preventive"]),
            TEXTS[number % len(TEXTS)],
            chance.randrange(-50_000, 2_000_000) / 100,
        ]
        for number in range(count)
    ]


def assert_gives(extract, truth):
    cards = extract.cards.filter(pl.col("excluded_by").is_null())
    assert cards["problem"].count() == 0
    assert cards.select(HEADER).rows() == [(*job[:2], job[2].replace(tzinfo=UTC), *job[3:]) for job in truth]


@pytest.mark.parametrize("format", FORMATS)
def test_each_format_gives_the_values_that_were_saved(tmp_path, format):
    truth = jobs(random.Random(1))
    assert_gives(read(tmp_path, FORMATS[format]([HEADER, *truth])), truth)


@pytest.mark.parametrize("seed", range(80))
def test_any_mix_of_format_layout_and_conventions_gives_them_too(tmp_path, seed):
    chance = random.Random(seed)
    truth = jobs(chance, chance.choice([2, 12]))
    format = chance.choice(list(FORMATS))
    write_date, write_number = chance.choice(list(DATES.values())), chance.choice(list(NUMBERS.values()))
    spell = chance.choice([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "])
    rows = [
        list(map(spell, HEADER)),
        *([*job[:2], write_date(job[2]), *job[3:5], write_number(job[5])] for job in truth),
    ]
    if "JSON" not in format and format != "Parquet":
        rows.insert(2, chance.choice([rows[0], [""] * 6]))
        rows.append(["Total", "", "", "", "", write_number(12345.67)])
        rows[:0] = chance.choice([[], [["Work orders", *[""] * 5], ["Printed", "2024-02-20", *[""] * 4]]])
    extract = read(tmp_path, FORMATS[format](rows))
    if refusal := asked(extract):
        assert "date_order" in refusal
        assert len(truth) == 2
    else:
        assert_gives(extract, truth)


@pytest.mark.parametrize("format", FORMATS)
def test_a_damaged_file_gives_a_table_or_an_error_that_names_it(tmp_path, format):
    chance = random.Random(format)
    whole = FORMATS[format]([HEADER, *jobs(chance)])
    whole = whole.encode() if isinstance(whole, str) else whole
    flipped = bytearray(whole)
    for _ in range(6):
        flipped[chance.randrange(len(whole))] = chance.choice(b'\x00\xff",;|\n<{9')
    for damaged in (whole[: chance.randrange(len(whole))], whole[len(whole) // 3 :], bytes(flipped)):
        try:
            outcome = read(tmp_path, damaged).cards.schema
        except InputError as error:
            outcome = str(error)[:10]
        assert outcome in (JOB_CARDS.schema, "orders.csv")


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Течь уплотнения насоса, замена подшипника двигателя"),
        ("cp1250", "Wyciek oleju z przekładni, wymiana łożyska i uszczelnień wału"),
        ("cp1252", "Dichtung undicht, Öl läuft aus, Getriebe prüfen"),
        ("cp1252", "pump at 90°C – won’t start"),
        ("cp1252", "a £5 seal"),
        ("cp1252", "5 µm filter"),
        ("cp932", "ポンプの軸受から異音がするため交換しました"),
        ("gb18030", "水泵密封泄漏，更换电机轴承并且进行检查"),
    ],
)
def test_any_code_page_but_the_western_is_confirmed_with_a_line_shown(tmp_path, encoding, text):
    content = as_text([["asset", "date", "description"], ["P1", "2024-01-13", text]]).encode(encoding)
    extract = read(tmp_path, content)
    assert extract.cards["description"].to_list() == [text]
    assert asked(extract) == "" if encoding == "cp1252" else text in asked(extract)


def test_the_encoding_setting_decides(tmp_path):
    content = "asset,date,description\nP1,2024-01-13,těsnění\n".encode("cp1250")
    assert read(tmp_path, content, 'encoding = "cp1250"').cards["description"][0] == "těsnění"


@pytest.mark.parametrize("encoding", ["windows-1250", "iso-8859-2", "utf-8"])
def test_a_page_is_read_in_the_character_set_that_it_declares(tmp_path, encoding):
    page = as_html([["asset", "date", "description"], ["P1", "2024-01-13", "szűrő"]])
    content = page.replace("<body>", f'<head><meta charset="{encoding}"></head><body>').encode(encoding)
    extract = read(tmp_path, content)
    assert (extract.cards["description"][0], asked(extract)) == ("szűrő", "")
