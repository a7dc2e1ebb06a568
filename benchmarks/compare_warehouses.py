"""Compare two warehouses: every number within a relative 1e-9, and every key, code and date exactly.

Sentences, the record of runs, and tables and columns that only the second has are left out. The exit status is 1 if
anything differs.
"""

import argparse
import sys
from collections.abc import Iterator

import duckdb
import polars as pl

TOLERANCE = 1e-9
SENTENCES = {"reason", "next_action", "headline", "detail", "message", "warning", "change_reason"}


def tables(path: str) -> dict[str, pl.DataFrame]:
    with duckdb.connect(path, read_only=True) as database:
        names = [name for (name,) in database.sql("SHOW TABLES").fetchall() if name != "runs"]
        return {name: database.table(name).pl() for name in names}


def differences(old: pl.DataFrame, new: pl.DataFrame, left_out: set[str]) -> Iterator[str]:
    if missing := set(old.columns) - set(new.columns):
        yield f"lacks {sorted(missing)}"
        return
    if old.height != new.height:
        yield f"{old.height} rows, then {new.height}"
        return
    columns = [name for name in old.columns if name not in left_out]
    exact = [name for name in columns if old.schema[name] != pl.Float64]
    order = [*exact, *(pl.col(name).round_sig_figs(6) for name in columns if name not in exact)]
    old, new = (rows.select(columns).sort(order) for rows in (old, new))
    for name in columns:
        differs = old[name].ne_missing(new[name])
        if name not in exact:
            is_close = old[name].is_close(new[name], rel_tol=TOLERANCE, abs_tol=TOLERANCE)
            differs &= ~is_close.fill_null(False)
        if differs.any():
            row = differs.arg_true()[0]
            yield f"{name}: {differs.sum()} rows, the first from {old[name][row]!r} to {new[name][row]!r}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old")
    parser.add_argument("new")
    parser.add_argument("--sentences", action="store_true", help="compare those too")
    arguments = parser.parse_args()
    before, after = tables(arguments.old), tables(arguments.new)
    found = [
        f"{name}: {difference}"
        for name, rows in before.items()
        for difference in differences(
            rows, after.get(name, pl.DataFrame()), set() if arguments.sentences else SENTENCES
        )
    ]
    values = sum(rows.height * rows.width for rows in before.values())
    print("\n".join(found) or f"{len(before)} tables of {values:,} values are the same.")
    sys.exit(bool(found))
