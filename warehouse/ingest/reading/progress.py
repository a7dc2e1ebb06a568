"""Whether an order is a job at all, and whether it has ended."""

import polars as pl

from bathtub.warehouse.ingest.memory_budget import beside
from bathtub.warehouse.ingest.reading.columns import TIME_FIELDS
from bathtub.warehouse.ingest.reading.job_types import ENOUGH_TO_JUDGE, TOO_FEW_TO_MATTER
from bathtub.warehouse.ingest.reading.kinds_of_work import status_named
from bathtub.warehouse.ingest.reading.questions import Question
from bathtub.warehouse.ingest.reading.source import Source, listed, rows_of
from bathtub.warehouse.ingest.reading.words import folded


def progress(cards: pl.LazyFrame, source: Source) -> pl.DataFrame:
    """`excluded_by`, `is_open` and `is_done`, from the status, the flags and the times that each card gives."""
    cards = cards.with_columns(status=_statuses(cards, source))
    status = pl.col("status")
    has_ended = pl.coalesce("finished_at", "restarted_at").is_not_null()
    has_begun = (
        has_ended
        | pl.col("started_at").is_not_null()
        | pl.col("stops_asset") & pl.col("occurred_at").is_not_null()
    )
    some = (
        cards.select(
            pl.col("job_id", "description").is_not_null().any(),
            has_begun=has_begun.any(),
        )
        .collect()
        .row(0, named=True)
    )
    is_only_planned = (
        status.is_null()
        & some["has_begun"]
        & pl.col("planned_at").is_not_null()
        & pl.col("occurred_at").is_null()
        & (pl.col("cost").fill_null(0) == 0)
    )
    excluded_by = (
        pl.when(_is_bare_amount() & some["job_id"] & some["description"])
        .then(pl.lit("subtotal"))
        .when(pl.col("is_deleted"))
        .then(pl.lit("deleted"))
        .when(status.is_in(["cancelled", "deleted"]))
        .then(status)
        .when("is_task")
        .then(pl.lit("child_task"))
        .when(((status == "not_yet_done") | is_only_planned) & ~has_begun.fill_null(False))
        .then(pl.lit("not_yet_done"))
    )
    found = cards.select(
        "cost",
        excluded_by=pl.coalesce("excluded_by", excluded_by).cast(pl.Categorical),
        is_done=status.eq_missing("done"),
        is_waiting=status == "not_yet_done",
        has_ended=has_ended,
        is_open="is_open",
    ).collect()
    _notice_cost_left_out(found, source)
    is_open = ~pl.col("has_ended") & pl.col("is_waiting").fill_null(_is_still_going(cards, found))
    return found.select(
        "excluded_by",
        "is_done",
        is_open=pl.coalesce("is_open", is_open & pl.col("excluded_by").is_null(), False),
    )


def _statuses(cards: pl.LazyFrame, source: Source) -> pl.Expr:
    """A status that is not understood is asked about, unless its orders are too few to matter. They count as jobs."""
    own = {
        folded(value): str(status) for status, values in source.settings.statuses.items() for value in values
    }
    found = (
        cards.drop_nulls("status")
        .group_by("status")
        .agg(
            pl.len(),
            ended=pl.coalesce("finished_at", "restarted_at").count(),
            cost=(pl.col("cost") > 0).sum(),
        )
        .sort("len", "status", descending=[True, False])
        .collect()
    )
    rows: dict[str, int] = dict(found.select("status", "len").iter_rows())
    meanings = {value: status_named(value, own) for value in rows}
    unknown = [value for value in rows if not meanings[value]]
    asked = [
        value
        for value in unknown
        if source.is_first
        or source.is_inherited
        or not source.settled(folded(value), "statuses")
        or (rows[value] >= ENOUGH_TO_JUDGE and not source.profile.is_inherited)
    ]
    for value in unknown:
        source.guess(
            folded(value), "done", "not understood, and too few to matter", "statuses", is_sure=False
        )
    is_material = sum(rows[value] for value in asked) > TOO_FEW_TO_MATTER * sum(rows.values())
    # Where "approved" is a plant's last word on an order, nothing would ever have been done.
    if source.checks_itself and not own and not found["ended"].sum() and "done" not in meanings.values():
        waiting = [value for value in rows if meanings[value] == "not_yet_done"]
        asked, is_material = (
            asked + waiting,
            is_material or sum(rows[value] for value in waiting) >= ENOUGH_TO_JUDGE,
        )
    if is_material:
        evidence = [
            f"{value}: {rows_of(count)}, "
            + (
                f"{ended:,} with an end and {costed:,} with a cost"
                if value in asked
                else f"taken as {meanings[value]}"
            )
            for value, count, ended, costed in found.head(40).iter_rows()
        ]
        # An order that was closed with its work not done is no longer waiting for it.
        closed = set(found.filter(pl.col("ended") > pl.col("len") / 2)["status"])
        values = {each: "statuses.cancelled" if each in closed else "statuses.not_yet_done" for each in asked}
        text = f"the statuses {listed(asked, 8)} do not show whether the work was done. Under which was it?"
        source.ask(Question(text, evidence=evidence, values=values, picked_key="statuses.done"))
    elif unknown:
        source.notice(
            f"these statuses are not understood, and their orders count as jobs: "
            f"{listed([f'{value} ({rows_of(rows[value])})' for value in unknown])}. "
            "[statuses] in plant.toml changes that."
        )
    written = pl.col("status")
    return written.replace_strict(meanings, default=None, return_dtype=pl.String) if meanings else written


def _is_bare_amount() -> pl.Expr:
    """A spreadsheet saved from SAP marks its totals only by their colour: they are amounts with no order."""
    is_bare = pl.all_horizontal(pl.col("job_id", "source_job_type", "description", *TIME_FIELDS).is_null())
    has_amount = pl.coalesce("cost", "downtime_hours", "labour_hours").is_not_null()
    return is_bare & has_amount & pl.col("problem").is_null()


def _notice_cost_left_out(cards: pl.DataFrame, source: Source) -> None:
    if cost := cards["cost"].filter(cards["excluded_by"] == "child_task").sum():
        source.notice(
            f"the child tasks that are excluded carry {cost:,.2f} of cost. "
            "It is missing from the results unless their parents' costs include it."
        )
    if cost := cards["cost"].filter(cards["excluded_by"] == "not_yet_done").sum():
        source.notice(
            f"the orders that are excluded as not yet done carry {cost:,.2f} of cost. If their work was done and "
            "they were never closed, list their status as done under [statuses] in plant.toml."
        )


def _is_still_going(cards: pl.LazyFrame, found: pl.DataFrame) -> pl.Expr:
    """With no status, an empty end means an open job only where ends are kept, and no later job has ended."""
    jobs = found["has_ended"].filter(found["excluded_by"].is_null())
    if jobs.all() or jobs.sum() < len(jobs) / 2:
        return pl.lit(False)
    began = pl.col("began")
    dated = beside(cards, found.select("has_ended")).select(
        "asset_id",
        "has_ended",
        "downtime_hours",
        began=pl.coalesce("occurred_at", "started_at", "reported_at"),
    )
    is_unended = ~pl.col("has_ended") & began.is_not_null() & pl.col("downtime_hours").is_null()
    unended = dated.with_row_index("place").filter(is_unended).collect()
    ended = dated.filter(
        "has_ended", pl.col("asset_id").is_in(unended["asset_id"].implode(), nulls_equal=True)
    )
    latest = ended.group_by("asset_id").agg(latest=began.max()).collect()
    going = unended.join(latest, on="asset_id", how="left", nulls_equal=True).filter(
        (pl.col("latest") <= began).fill_null(True)
    )
    return pl.lit(pl.repeat(False, found.height, eager=True).scatter(going["place"], True))
