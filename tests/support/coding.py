"""Coding cards that are written as a few fields."""

from datetime import date, timedelta

import polars as pl
from plants import make_plant

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.jobs import JOB_CARDS
from bathtub.warehouse.ingest.coding import code_jobs


def code_all(cards, own=None, **settings):
    """Each card is a dict of fields, or just its text. It is an urgent repair unless it says otherwise."""
    fields = [{"description": card} if isinstance(card, str) else card for card in cards]
    rows = pl.DataFrame([{"job_type": "urgent_repair"} | card for card in fields], infer_schema_length=None)
    return code_jobs(JOB_CARDS.complete(rows), Settings(**settings), own)


def code(card, own=None, **settings):
    return code_all([card], own, **settings).row(0, named=True)


def miscoded(cases, column, **settings):
    """Of the `cases`, pairs of a card and what is expected in the column, those that get something else."""
    found = code_all([card for card, _ in cases], **settings)[column]
    return [
        (card, expected, got) for (card, expected), got in zip(cases, found, strict=True) if got != expected
    ]


def plant_of(folder, cards):
    """The same cards as a plant's extract. Their ids keep their order, and they come a day apart on one machine."""
    rows = [
        {
            "job_id": f"J{number:04}",
            "asset_id": "A",
            "equipment_class": "machine",
            "job_type": "urgent_repair",
        }
        | {"occurred_at": date(2020, 1, 1) + timedelta(number)}
        | ({"description": card} if isinstance(card, str) else card)
        for number, card in enumerate(cards)
    ]
    return make_plant(folder, pl.DataFrame(rows, infer_schema_length=None).write_csv())
