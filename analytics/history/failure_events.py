"""Merges repair jobs into failures. Duplicate paperwork looks exactly like rework, so this comes first."""

import numpy as np
import polars as pl

from bathtub.analytics.history.spans import starts_anew, with_clusters

GROUP = ("equipment_class", "failure_mode")
SERIES = ("asset_id", "failure_mode", "position")


def merge_failures(repairs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The failure events, and the event of each job.

    Repairs of one asset, mode and position are one event where their spans (`begins` to `reaches`) overlap or
    one follows on from the other. The event is restored at the last of its `ends`; but if another failure comes
    before the follow-on work, the asset was plainly back in service after the first job.
    """
    jobs = with_clusters(repairs, SERIES, "occurred_at", "job_id")
    jobs = jobs.with_columns(event=_linked_clusters(jobs)).with_columns(
        visit=starts_anew(["event"]).cum_sum()
    )
    first_visit = pl.col("visit") == pl.col("visit").first()
    events = jobs.group_by("event", maintain_order=True).agg(
        pl.col("equipment_class", *SERIES, "job_id", "occurred_at").first(),
        pl.col("component").drop_nulls().first(),
        restored_at=pl.col("ends").filter(first_visit).max(),
        is_open=pl.col("is_open").any(),
        jobs=pl.len(),
        cost=pl.when(pl.col("cost").count() > 0).then(pl.col("cost").sum()),
    )
    events = events.with_columns(restored_at=pl.max_horizontal("restored_at", "occurred_at"))
    return events, jobs.select(*GROUP, "job_id", event_job_id=pl.col("job_id").first().over("event"))


def _linked_clusters(jobs: pl.DataFrame) -> pl.Series:
    """A number for each job that is shared by the clusters which follow-on cards join."""
    cards = jobs.select(*SERIES, "job_id", "follow_on_job_id", "cluster")
    links = (
        cards.drop_nulls("follow_on_job_id")
        .join(
            cards,
            left_on=["follow_on_job_id", "asset_id", "failure_mode"],
            right_on=["job_id", "asset_id", "failure_mode"],
        )
        .filter(pl.col("position").eq_missing(pl.col("position_right")))
    )
    if links.is_empty():
        return jobs["cluster"]
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    edges = (links["cluster"].to_numpy(), links["cluster_right"].to_numpy())
    graph = coo_array((np.ones(links.height), edges), shape=(jobs.height, jobs.height))
    return pl.Series(connected_components(graph, directed=False)[1][jobs["cluster"].to_numpy()])
