"""The wordings that could not be coded, in groups, so that the fewest answers settle the most."""

import numpy as np
import polars as pl

from bathtub.analytics.losses.measures import usually
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.tables.coding import PHRASES_TO_REVIEW
from bathtub.data_contracts.tables.common import REPAIR_TYPES
from bathtub.warehouse.ingest.coding.alike import like_wordings
from bathtub.warehouse.ingest.coding.words import as_phrases
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step

_SHARE_WORTH_A_NOTICE = 0.1
_MOST_GROUPED, _MOST_PHRASES = 20_000, 2_000
"""The dearest wordings are grouped, under the very dearest. The rest stand alone."""
_EXAMPLES, _FIRST_ANSWERS = 3, 50


@step(PHRASES_TO_REVIEW)
def phrases_to_review(jobs: pl.LazyFrame, coded_cards: pl.LazyFrame, notices: Notices) -> pl.DataFrame:
    repairs = coded_cards.filter(pl.col("job_type").is_in(REPAIR_TYPES))
    unread = repairs.filter("is_unread").select("job_id").collect()
    if unread.is_empty():
        return PHRASES_TO_REVIEW.empty()
    cards = (
        jobs.join(unread.lazy(), on="job_id")
        .select("job_id", "description", "failure_mode", "cost")
        .collect()
    )
    texts = cards["description"].unique()
    cards = cards.with_columns(
        wording=pl.col("description").replace_strict(texts, as_phrases(texts, plurals=True)),
        worth=pl.when(usually(pl.col("cost") > 0)).then(pl.col("cost").fill_null(0).clip(0)).otherwise(1.0),
    ).filter(pl.col("wording") != "")
    if cards.is_empty():
        return PHRASES_TO_REVIEW.empty()
    wordings = (
        cards.group_by("wording")
        .agg(pl.sum("worth").round(2), jobs=pl.len())
        .sort("worth", "jobs", "wording", descending=[True, True, False])
    )
    wordings = wordings.with_columns(phrase=_phrases(wordings)).with_row_index("place")
    others = pl.col("wording").sort_by("place").unique(maintain_order=True)
    phrases = (
        cards.join(wordings.select("wording", "phrase", "place"), on="wording")
        .group_by("phrase")
        .agg(
            known_sum("cost"),
            pl.sum("worth").round(2),
            pl.col("failure_mode").sort_by("job_id").first(),
            jobs=pl.len(),
            wordings=pl.n_unique("wording"),
            also_worded=others.filter(others != pl.first("phrase")).head(_EXAMPLES).str.join("; "),
            example_job_id=pl.col("job_id").min(),
        )
        .sort("worth", "jobs", "phrase", descending=[True, True, False])
        .with_columns(
            pl.col("also_worded").replace("", None),
            settled_share=(pl.col("worth").cum_sum() / pl.sum("worth")).round(6),
        )
        .with_row_index("rank", offset=1)
    )
    share = cards.height / repairs.select(pl.len()).collect().item()
    if share >= _SHARE_WORTH_A_NOTICE:
        first = phrases.head(_FIRST_ANSWERS)
        notices.info(
            "coding",
            f"The part is not known for sure on {share:.0%} of the repairs. Answering the first {first.height} "
            f"phrases of phrases_to_review, in reviews.csv, settles {first['settled_share'][-1]:.0%} of them.",
        )
    return phrases


def _phrases(wordings: pl.DataFrame) -> pl.Series:
    """The phrase that stands for each wording. Each is chosen in turn as the one that settles most of what is left."""
    from scipy.sparse import csr_array

    grouped = wordings.head(_MOST_GROUPED)
    pairs = like_wordings(grouped["wording"], grouped["wording"].head(_MOST_PHRASES))
    places = (pairs["phrase"].to_numpy(), pairs["wording"].to_numpy())
    settles = csr_array((np.ones(pairs.height), places), shape=(_MOST_PHRASES, grouped.height))
    # Among wordings that cost nothing, the commonest still come first.
    left = (grouped["worth"] + grouped["jobs"] * 1e-3).to_numpy(writable=True)
    phrase = np.arange(wordings.height)
    while (gains := settles @ left).any():
        best = int(gains.argmax())
        members = settles.indices[settles.indptr[best] : settles.indptr[best + 1]]
        phrase[members[left[members] > 0]], left[members] = best, 0
    return wordings["wording"].gather(phrase)
