"""Which planned jobs are one recurring task."""

import hashlib

import polars as pl

from bathtub.warehouse.ingest.reading.words import fold

_PLANNED = ("preventive", "inspection", "brought_forward", "opportunity")
_FEWEST_GAPS = 4
_NEAR, _MORE_REGULAR = 0.2, 0.1
_DATES = (
    r"\b(\d{1,4}[-/.]\d{1,2}([-/.]\d{1,4})?|(19|20)\d\d(?:$| *[-,;/)])|\d{6,}|(wk?|week|q) ?\d{1,2}"
    r"|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?|oct(ober)?|(nov|dec)(ember)?)\b"
)
_MONTH_AND_YEAR = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]* (19|20)?\d\d\b"
SOUNDS_PROTECTIVE = (
    r"(?i)\b(safety|statutory|legal|relief|psv|prv|trip|esd|interlock|alarm|fire|gas detect\w*|emergency|brake|proof|"
    r"test(ing)?|leak detect\w*|lifting|insurance|examination|atex|legionella|guard)(s|\d+\w*)?\b"
)
_FILLERS = {"AND", "OF", "THE", "ON", "TO", "FOR"}
_CLASS = "equipment_class"


def day_number(instant: pl.Expr, time_zone: str) -> pl.Expr:
    return instant.dt.convert_time_zone(time_zone).dt.date().cast(pl.Int64)


def recurring_jobs(jobs: pl.LazyFrame, time_zone: str) -> pl.DataFrame:
    """The planned jobs that recur, each with a `task_id`, in the order of task, asset and day.

    Jobs with none are one task if they have the same wording, but for the asset's name and any date. Those of one
    type are one task if together they come more regularly than wording by wording, or if their wording never recurs
    and they name the same part. A wording that sounds protective is never joined with one that does not.
    """
    begins = pl.coalesce("started_at", "occurred_at")
    rows = (
        jobs.filter(pl.col("job_type").is_in(_PLANNED), ~pl.col("is_open"))
        .select(
            *(
                "job_id",
                "asset_id",
                _CLASS,
                "job_type",
                "task_id",
                "description",
                "component",
                "failure_mode",
            ),
            *("stops_asset", "follow_on_job_id", "labour_hours"),
            has_id=pl.col("task_id").is_not_null(),
            sounds_protective=pl.col("description").str.contains(SOUNDS_PROTECTIVE).fill_null(False),
            order_type="source_job_type",
            work_centre="crew",
            took=(pl.col("finished_at") - pl.col("started_at")).dt.total_hours(fractional=True),
            day=day_number(begins, time_zone),
            done=day_number(pl.max_horizontal(begins, "finished_at"), time_zone),
        )
        .collect()
    )
    named, unnamed = rows.drop_nulls("task_id"), rows.filter(pl.col("task_id").is_null())
    found = pl.concat([named, _with_task_ids(unnamed).select(rows.columns)])
    return found.filter(_recurs("task_id")).sort(_CLASS, "task_id", "asset_id", "day", "job_id")


def _recurs(*task: str) -> pl.Expr:
    return (pl.struct("asset_id", "day").n_unique() - pl.n_unique("asset_id")).over(
        _CLASS, *task
    ) >= _FEWEST_GAPS


def _with_task_ids(jobs: pl.DataFrame) -> pl.DataFrame:
    text = (
        pl.col("description")
        .str.to_lowercase()
        .str.replace_all(_MONTH_AND_YEAR, " ")
        .str.replace_all(_DATES, " ")
    )
    words = fold(text).str.split(" ").list.set_difference(fold(pl.col("asset_id")).str.split(" "))
    wordings = (
        jobs.select("description", "asset_id")
        .unique()
        .with_columns(wording=words.list.join(" ").replace("", None))
    )
    jobs = jobs.join(
        wordings, on=["description", "asset_id"], how="left", maintain_order="left"
    ).with_columns(
        kind=pl.concat_str(
            pl.coalesce("order_type", "job_type"),
            pl.when("sounds_protective").then(pl.lit("protective")),
            separator=" ",
            ignore_nulls=True,
        )
    )
    rare = pl.concat_str("kind", "component", separator=" ", ignore_nulls=True)
    jobs = jobs.with_columns(
        name=pl.when(_recurs("wording") & pl.col("wording").is_not_null()).then("wording").otherwise(rare)
    )
    apart, together = (_regularity(jobs, name) for name in ("name", "kind"))
    is_one = pl.col("regular_right") > pl.col("regular").fill_null(0) + _MORE_REGULAR
    merged = apart.join(together, on=[_CLASS, "kind"], how="right").select(
        _CLASS, "kind", is_one=is_one & (pl.col("regular_right") > 0.6)
    )
    jobs = jobs.join(merged, on=[_CLASS, "kind"], how="left", maintain_order="left").with_columns(
        name=pl.when("is_one").then("kind").otherwise("name")
    )
    names = jobs["name"].unique()
    return jobs.with_columns(
        task_id=pl.col("name").replace_strict(
            names, [_task_id(each) for each in names], return_dtype=pl.String
        )
    )


def _regularity(jobs: pl.DataFrame, task: str) -> pl.DataFrame:
    """For each class and kind of job: the share of the gaps that are near their task's median."""
    series, gap = list(dict.fromkeys((_CLASS, "kind", task))), pl.col("gap")
    return (
        jobs.select(*series, "asset_id", "day")
        .unique()
        .sort("day")
        .with_columns(gap=pl.col("day").diff().over(*series, "asset_id"))
        .drop_nulls("gap")
        .with_columns(regular=(gap / gap.median().over(series) - 1).abs() <= _NEAR)
        .group_by(_CLASS, "kind")
        .agg(pl.mean("regular"))
    )


def _task_id(name: str) -> str:
    """Its first words, and a tail that tells it from any other wording."""
    words = "-".join([each for each in name.replace("_", " ").upper().split() if each not in _FILLERS][:2])[
        :20
    ]
    return f"{words}-{hashlib.sha256(name.encode()).hexdigest()[:4].upper()}"
