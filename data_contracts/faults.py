"""Finding every row that breaks a rule, with Polars."""

import polars as pl

from bathtub.data_contracts.rules import KEY_IS_UNIQUE, Rule
from bathtub.data_contracts.table import Table

Faults = dict[str, list[int]]
"""Each broken rule's name, with the positions of the rows that break it."""


def faults_of(table: Table, rows: pl.LazyFrame) -> Faults:
    return row_faults(table, rows) | key_faults(table, rows)


def row_faults(table: Table, rows: pl.LazyFrame) -> Faults:
    """By all rules but the key's. These can be checked on each partition alone."""
    return _breaking([rule for rule in table.all_rules if rule.name != KEY_IS_UNIQUE], rows)


def key_faults(table: Table, rows: pl.LazyFrame) -> Faults:
    """Keys whose hashes differ do too, and the hashes of a long table fit in memory."""
    if not table.key:
        return {}
    hashes = rows.select(pl.struct(table.key).hash()).collect(engine="streaming").to_series()
    if hashes.n_unique() == len(hashes):
        return {}
    return _breaking([rule for rule in table.all_rules if rule.name == KEY_IS_UNIQUE], rows)


def _breaking(rules: list[Rule], rows: pl.LazyFrame) -> Faults:
    broken = rows.select(rule.condition.not_().alias(rule.name) for rule in rules).collect()
    return {column.name: column.arg_true().to_list() for column in broken if column.any()}
