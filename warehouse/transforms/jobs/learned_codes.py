"""What the whole plant's cards teach about coding each: its own codes, its reviews, and the vocabulary it calls for."""

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.coding import CLASS_VOCABULARIES, CODING_ACCURACY, LEARNED_CODES
from bathtub.data_contracts.tables.common import REPAIR_TYPES
from bathtub.warehouse.ingest.coding.alike import like_wordings
from bathtub.warehouse.ingest.coding.grammar import read_texts
from bathtub.warehouse.ingest.coding.jobs import given, is_unread, vocabulary_of
from bathtub.warehouse.ingest.coding.learning import FEWEST_WORDINGS, LEAST_PRECISION, learn
from bathtub.warehouse.ingest.coding.vocabulary import OPTIONAL, Vocabulary, built_in
from bathtub.warehouse.ingest.coding.words import as_phrases
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.jobs.asset_classes import with_classes

_TEXT = ("equipment_class", "description")
_FIELDS = ("failure_mode", "component")
_CALLING_SHARE, _CALLING_WORDS = 0.02, 2


@step(LEARNED_CODES, CODING_ACCURACY, CLASS_VOCABULARIES, reads=("coding",))
def learned_codes(
    current_cards: pl.LazyFrame,
    assets: pl.LazyFrame,
    reviews: pl.DataFrame,
    vocabulary: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, ...]:
    words = vocabulary_of(settings, next(iter(vocabulary["text"]), None))
    texts = (
        with_classes(current_cards, assets)
        .drop_nulls("description")
        .group_by(*_TEXT, *_FIELDS, is_repair=pl.col("job_type").is_in(REPAIR_TYPES))
        .agg(jobs=pl.len())
        .with_columns(given(name, words) for name in _FIELDS)
        .collect(engine="streaming")
    )
    found = _reviewed(texts, reviews, words, settings.coding.correct_spelling, notices)
    repairs = texts.filter("is_repair").join(found.select(*_TEXT, *_FIELDS), on=_TEXT, how="left")
    repairs = repairs.with_columns(pl.coalesce(name, f"{name}_right") for name in _FIELDS)
    accuracy = [CODING_ACCURACY.empty()]
    for name in _FIELDS if settings.coding.learn else ():
        codes, tried = _learned(repairs, name, notices)
        found = found.join(codes, on=_TEXT, how="full", coalesce=True)
        accuracy.append(tried)
    learned = {name: pl.coalesce(pl.col(f"^learned_{name}$"), pl.lit(None, pl.String)) for name in _FIELDS}
    # A mode such as "seal / leak" has its part in it.
    is_whole = pl.coalesce("failure_mode", learned["failure_mode"]).str.contains(" / ").fill_null(False)
    found = found.with_columns(
        learned_failure_mode=learned["failure_mode"],
        learned_component=pl.when(~is_whole).then(learned["component"]),
    )
    return found, pl.concat(accuracy), _called_for(texts, settings, notices)


def _with_wordings(texts: pl.DataFrame) -> pl.DataFrame:
    distinct = texts["description"].unique()
    wording = pl.col("description").replace_strict(distinct, as_phrases(distinct, plurals=True))
    return texts.with_columns(wording=wording.cast(pl.String)).filter(pl.col("wording") != "")


def _reviewed(
    texts: pl.DataFrame, reviews: pl.DataFrame, words: Vocabulary, correct_spelling: bool, notices: Notices
) -> pl.DataFrame:
    """The nearest answer for each text, and of equals the last. One with further words takes it only while unread."""
    answer = (*_FIELDS, "scope")
    answers = reviews.filter(pl.any_horizontal(pl.col(answer).is_not_null()))
    if answers.is_empty() or texts.is_empty():
        return LEARNED_CODES.empty().select(*_TEXT, *answer)
    wordings = _with_wordings(texts.select(pl.col("description").unique()))
    pairs = like_wordings(wordings["wording"], as_phrases(answers["phrase"], plurals=True))
    if len(
        idle := answers.with_row_index().filter(~pl.col("index").is_in(pairs["phrase"].implode()))["phrase"]
    ):
        notices.warn("coding", f"No card is worded as these phrases of reviews.csv: {some_of(idle)}.")
    pairs = pairs.sort("extra", "phrase", descending=[False, True]).unique("wording", keep="first")
    found = answers.select(answer)[pairs["phrase"]].with_columns(
        wordings["description"][pairs["wording"]],
        # One more word, such as "oil" or "not", can make a changeout none.
        scope=pl.when(pairs["extra"] == 0).then("scope"),
    )
    said = read_texts(found["description"], words, correct_spelling).to_struct("said").to_frame()
    is_open = said.select(is_unread(pl.lit(False))).to_series()
    return texts.select(_TEXT).unique().join(found.filter(is_open | (pairs["extra"] == 0)), on="description")


def _learned(repairs: pl.DataFrame, name: str, notices: Notices) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A card that gives a mode keeps exactly that, so only the others get a component."""
    coded = repairs.drop_nulls(name)
    uncoded = repairs.filter(pl.col(name).is_null(), pl.col("failure_mode").is_null())
    nothing = LEARNED_CODES.empty().select(_TEXT), CODING_ACCURACY.empty()
    if coded.height < FEWEST_WORDINGS or uncoded.is_empty():
        return nothing
    coded = _with_wordings(coded).group_by("equipment_class", "wording", code=name).agg(pl.sum("jobs"))
    uncoded = _with_wordings(uncoded.group_by(_TEXT).agg(pl.sum("jobs")))
    asked = uncoded.select("equipment_class", "wording").unique()
    if asked.is_empty():
        return nothing
    codes, accuracy = learn(coded, asked)
    if accuracy is None:
        return nothing
    found = uncoded.join(asked.with_columns(code=codes).drop_nulls("code"), on=asked.columns)
    tried = (
        f"Of wordings held out, {accuracy.right:.0%} got the right one and {accuracy.wrong:.0%} a wrong one."
    )
    notices.info(
        "coding",
        f"{found['jobs'].sum():,} of {uncoded['jobs'].sum():,} repairs with no {name} got one of the plant's own, "
        f"learned from the others. {tried}"
        if accuracy.is_used
        else f"The plant's own {name} is not given to uncoded cards, since under {LEAST_PRECISION:.0%} would be "
        f"right. {tried}",
    )
    row = pl.select(
        field=pl.lit(name),
        coded_wordings=coded["wording"].n_unique(),
        codes=coded["code"].n_unique(),
        right_share=accuracy.right,
        wrong_share=accuracy.wrong,
        held_back_share=max(0.0, 1 - accuracy.right - accuracy.wrong),
        is_used=accuracy.is_used,
        uncoded_jobs=uncoded["jobs"].sum(),
        learned_jobs=found["jobs"].sum(),
    )
    return found.select(*_TEXT, pl.col("code").alias(f"learned_{name}")), CODING_ACCURACY.conform(row)


def _called_for(texts: pl.DataFrame, settings: Settings, notices: Notices) -> pl.DataFrame:
    """Class by class, since a "line" is a pipe on an excavator and not in the mill that it feeds."""
    chosen = [CLASS_VOCABULARIES.empty()]
    for name in OPTIONAL if settings.coding.vocabularies is None else ():
        pattern = rf"\b(?:{'|'.join(built_in(name).called_for_by)})"
        used, jobs = pl.col("used"), pl.col("jobs")
        classes = (
            texts.with_columns(used=pl.col("description").str.to_lowercase().str.extract(f"({pattern})"))
            .group_by("equipment_class")
            .agg(share=jobs.filter(used.is_not_null()).sum() / jobs.sum(), words=used.drop_nulls().n_unique())
            .filter(
                ((pl.col("share") >= _CALLING_SHARE) & (pl.col("words") >= _CALLING_WORDS))
                | pl.col("equipment_class").str.to_lowercase().str.contains(pattern + r"s?$")
            )
            .select("equipment_class", vocabulary=pl.lit(name))
        )
        notices.info_of(
            "coding",
            classes["equipment_class"],
            f"The vocabulary {name} is used for {{some}}. To choose yourself, set vocabularies under [coding].",
        )
        chosen.append(classes)
    return pl.concat(chosen)
