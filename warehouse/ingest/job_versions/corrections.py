"""corrections.csv: values that replace a job's own in every version, past and to come."""

import json
from collections.abc import Iterable

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.jobs import CORRECTABLE
from bathtub.warehouse.notices import Notices, some_of

FIELDS = tuple(column.name for column in CORRECTABLE)


def by_job(corrections: pl.DataFrame) -> pl.DataFrame:
    """One row a job. Where several rows give a field, the last counts."""
    cleared = corrections["clear"].str.to_lowercase().str.extract_all(r"[^\s,;]+")
    if unknown := set(cleared.explode().drop_nulls()) - set(FIELDS):
        raise InputError(
            f"corrections: `clear` names {min(unknown)}, which is not one of {', '.join(FIELDS)}."
        )
    others = (json.loads(text) for text in corrections["attributes"].drop_nulls().unique())
    if unknown := {name for other in others for name, value in other.items() if value}:
        raise InputError(
            f"corrections: the column {min(unknown)} is no field of a job. Give job_id, and a column for each "
            f"field to correct: {', '.join(FIELDS)}, clear, exclude or note."
        )
    return (
        corrections.with_columns(clear=cleared)
        .group_by("job_id")
        .agg(pl.col(*FIELDS, "exclude").drop_nulls().last(), pl.col("clear").explode().drop_nulls())
    )


def corrected(rows: pl.LazyFrame, corrections: pl.DataFrame, fields: Iterable[str]) -> pl.LazyFrame:
    """The rows with those fields replaced or cleared, and `is_corrected` where any of them was."""
    cleared = set(corrections["clear"].explode().drop_nulls())
    used = [name for name in fields if name in cleared or corrections[name].count()]
    if not used:
        return rows.with_columns(is_corrected=False)
    new = corrections.select("job_id", "clear", *(pl.col(name).alias(f"new_{name}") for name in used))
    is_cleared = {name: pl.col("clear").list.contains(name).fill_null(False) for name in used}
    return (
        rows.join(new.lazy(), on="job_id", how="left", maintain_order="left")
        .with_columns(
            *(pl.when(~is_cleared[name]).then(pl.coalesce(f"new_{name}", name)).alias(name) for name in used),
            is_corrected=pl.any_horizontal(
                is_cleared[name] | pl.col(f"new_{name}").is_not_null() for name in used
            ),
        )
        .drop(new.columns[1:])
    )


def corrected_source_rows(rows: pl.LazyFrame, corrections: pl.DataFrame, time_zone: str) -> pl.LazyFrame:
    """Corrections come before the rules, so that they can bring a row out of quarantine."""
    if corrections.is_empty():
        return rows
    # An order on several assets is several jobs, which only later become 4711 and 4711@P2.
    on_its_asset = pl.col("job_id") + "@" + pl.col("asset_id")
    further = corrections["job_id"].filter(corrections["job_id"].str.contains("@", literal=True))
    rows = rows.with_columns(order_id="job_id")
    if len(further):
        is_named = on_its_asset.is_in(further.implode())
        rows = rows.with_columns(job_id=pl.when(is_named).then(on_its_asset).otherwise("job_id"))
    rows = corrected(
        rows, corrections, (name for name in FIELDS if name not in ("job_type", "renews", "scope"))
    )

    def among(*conditions: pl.Expr) -> pl.Expr:
        return pl.col("job_id").is_in(corrections.filter(*conditions)["job_id"].implode())

    # The reader's message on each unreadable value begins with the field's name, and "; " joins them.
    for name in FIELDS:
        is_given = among(pl.col(name).is_not_null() | pl.col("clear").list.contains(name))
        others = (
            pl.col("problem").str.replace_all(rf"(^|; ){name}\b[^']*'[^']*'[^;]*", "").str.strip_prefix("; ")
        )
        rows = rows.with_columns(
            problem=pl.when(is_given).then(others.replace("", None)).otherwise("problem")
        )
    at_midnight = pl.col("occurred_at").dt.convert_time_zone(time_zone).dt.time() == pl.time(0)
    has_end = among(pl.coalesce("finished_at", "restarted_at").is_not_null())
    return rows.with_columns(
        excluded_by=pl.when(among(pl.col("exclude"))).then(pl.lit("correction")).otherwise("excluded_by"),
        date_only=pl.when(among(pl.col("occurred_at").is_not_null()))
        .then(at_midnight)
        .otherwise("date_only"),
        is_open=pl.col("is_open") & ~has_end,
        job_id="order_id",
    ).drop("is_corrected", "order_id")


def tell_unmatched(rows: pl.DataFrame, corrections: pl.DataFrame, notices: Notices) -> None:
    if corrections.is_empty():
        return
    orders = corrections["job_id"].str.replace("@.*", "")
    named = rows.select("job_id", "asset_id").filter(
        pl.col("job_id").is_in(pl.concat([orders, corrections["job_id"]]).implode())
    )
    known = pl.concat([named["job_id"], named["job_id"] + "@" + named["asset_id"]])
    unmatched = corrections.filter(~pl.col("job_id").is_in(known.implode()))["job_id"].sort()
    if len(unmatched):
        notices.warn("corrections", f"corrections name jobs that no extract holds: {some_of(unmatched)}.")
