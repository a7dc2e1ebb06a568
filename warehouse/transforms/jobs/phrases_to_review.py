"""The wordings that the vocabulary could not code, dearest first."""

import polars as pl

from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.tables.coding import PHRASES_TO_REVIEW
from bathtub.data_contracts.tables.common import FAILURE_TYPES
from bathtub.warehouse.ingest.coding.jobs import MODE_FROM_COLUMN
from bathtub.warehouse.ingest.coding.words import as_phrases
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step

_SHARE_WORTH_A_NOTICE = 0.1


@step(PHRASES_TO_REVIEW)
def phrases_to_review(jobs: pl.LazyFrame, notices: Notices) -> pl.DataFrame:
    repairs = jobs.filter(pl.col("job_type").is_in([*FAILURE_TYPES, "defect_repair"]))
    has_own_mode = pl.col("coded_by").fill_null("").str.contains(MODE_FROM_COLUMN, literal=True)
    uncoded = (
        repairs.filter(pl.col("component").is_null(), pl.col("description").is_not_null(), ~has_own_mode)
        .select("job_id", "description", "failure_mode", "cost")
        .collect()
    )
    if uncoded.is_empty():
        return PHRASES_TO_REVIEW.empty()
    texts = uncoded["description"].unique()
    phrases = (
        uncoded.with_columns(
            phrase=pl.col("description").replace_strict(texts, as_phrases(texts, plurals=True))
        )
        .filter(pl.col("phrase") != "")
        .group_by("phrase")
        .agg(
            known_sum("cost"),
            pl.col("failure_mode").sort_by("job_id").first(),
            jobs=pl.len(),
            example_job_id=pl.col("job_id").min(),
        )
        .sort("cost", "jobs", "phrase", descending=[True, True, False], nulls_last=True)
        .with_row_index("rank", offset=1)
    )
    share = phrases["jobs"].sum() / repairs.select(pl.len()).collect().item()
    if share >= _SHARE_WORTH_A_NOTICE:
        notices.info(
            "coding",
            f"No component was found in the text of {share:.0%} of the repairs. The table phrases_to_review "
            "ranks their wordings: add the parts that they name to vocabulary.toml.",
        )
    return phrases
