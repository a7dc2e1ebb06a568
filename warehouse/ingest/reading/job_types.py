"""Which rows are failures: from the settings, the profile, a value's words or its jobs' text; or else by asking."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import polars as pl

from bathtub.data_contracts.settings.reading import BY_TEXT
from bathtub.data_contracts.tables.common import FAILURE_TYPES, JOB_TYPES
from bathtub.warehouse.ingest.reading.columns import Matching
from bathtub.warehouse.ingest.reading.doubts import likeliest_assets
from bathtub.warehouse.ingest.reading.headers import says, suggests
from bathtub.warehouse.ingest.reading.kinds_of_work import is_plainly_named, shown_by, type_named
from bathtub.warehouse.ingest.reading.profile import Guess
from bathtub.warehouse.ingest.reading.questions import Answer, Question
from bathtub.warehouse.ingest.reading.source import Source, commonest, listed, rows_of
from bathtub.warehouse.ingest.reading.values import given
from bathtub.warehouse.ingest.reading.words import any_of, fold, folded, word_list

NOT_PREVENTIVE = "not preventive"
"""The source type of a row whose only type is a "no" in a column such as "Preventive"."""
TOO_FEW_TO_MATTER, ENOUGH_TO_JUDGE = 0.05, 10
"""A share of a file's failures, and a number of rows."""

_FAULT_SHARE, _ROUTINE_SHARE, _SORTED_SHARE = 0.2, 0.4, 0.5
_ENOUGH_ROWS, _ENOUGH_SHARE = 20, 0.05
"""A value is a failure on its text alone only if it has this many rows, or this share of them."""
_TEXTS_WEIGHED = 20_000
_TYPE_OF_TEXT = {name: name for name in ("inspection", "modification", "preventive", "other")}
_TYPE_OF_MOST_TEXTS = {**_TYPE_OF_TEXT, "renewal": "preventive", "accident": "other"}
_READS_AS = {
    "renewal": "changeouts",
    "accident": "accident damage",
    "other": "chores",
    "preventive": "routine work",
}
_STATED, _UNLISTED, _NOT_UNDERSTOOD = "as given", "[job_types] does not list it", "not understood"


def job_types(cards: pl.LazyFrame, matching: Matching) -> pl.Series:
    """That of each card. Only those that are not `excluded_by` a rule are evidence."""
    source, value = matching.source, pl.col("source_job_type").fill_null("")
    cards = cards.select("description", "excluded_by", value=value)
    jobs = cards.filter(pl.col("excluded_by").is_null())
    found = jobs.group_by("value").len().sort("len", "value", descending=[True, False]).collect()
    rows: dict[str, int] = dict(found.iter_rows())
    stated = {_key(each): kind for kind, values in source.settings.job_types.items() for each in values}

    def texts(of: str) -> pl.Series:
        chosen = jobs.filter(value=of).select("description").gather_every(rows[of] // _TEXTS_WEIGHED + 1)
        return chosen.collect().to_series()

    verdicts, is_new_to_list = {}, not source.checks_itself or stated.keys().isdisjoint(map(_key, rows))
    for each in rows:
        known = source.profile.find("job_types", _key(each))
        if kind := stated.get(_key(each), (own := folded(each).replace(" ", "_")) in JOB_TYPES and own):
            verdict = _verdict(each, kind, _STATED)
        elif source.settings.lists_all_types and each:
            is_harmless = known or not is_new_to_list or type_named(each) not in (None, *FAILURE_TYPES)
            verdict = _verdict(each, "other", _UNLISTED, is_sure=bool(is_harmless or source.is_inherited))
        elif known and known.is_sure and known.reason != _UNLISTED:
            verdict = known
        else:
            verdict = _weighed(each, texts(each), rows[each] / sum(rows.values()), matching)
            verdict = known if known and known.reason != _UNLISTED and not verdict.is_sure else verdict
        verdicts[each] = verdict
        if verdict.reason != _STATED and (
            verdict.reason == _UNLISTED or each or rows[each] >= ENOUGH_TO_JUDGE
        ):
            source.guesses["job_types", verdict.key] = verdict

    kinds = {each: verdict.value for each, verdict in verdicts.items()}
    types = cards.select(pl.col("value").replace_strict(kinds, default="other", return_dtype=pl.String))
    if BY_TEXT in kinds.values():
        batches = pl.concat([cards, types.rename({"value": "job_type"})], how="horizontal").collect_batches()
        typed = pl.concat(_row_by_row(batch).cast(pl.Enum(JOB_TYPES)) for batch in batches)
    else:
        typed = types.cast(pl.Enum(JOB_TYPES)).collect().to_series()
    for question in _questions(verdicts, rows, texts, matching):
        source.ask(question)
    if others := [
        f"{each} ({rows_of(rows[each])})"
        for each in rows
        if verdicts[each].reason in (_UNLISTED, _NOT_UNDERSTOOD)
    ]:
        source.notice(
            f'these job types count as "other": {listed(others)}. [job_types] in plant.toml changes that.'
        )
    return typed.alias("job_type")


def _key(value: str) -> str:
    return folded(value) or value.strip()


def _verdict(value: str, job_type: str, reason: str, *, is_sure: bool = True) -> Guess:
    return Guess("job_types", _key(value), job_type, reason, is_sure)


def _weighed(value: str, texts: pl.Series, share_of_file: float, matching: Matching) -> Guess:
    if value not in ("", NOT_PREVENTIVE) and (named := type_named(value)):
        return _verdict(value, named, "by its name")
    shown: Counter[str | None] = Counter(shown_by(texts))
    if value in ("", NOT_PREVENTIVE):
        return _untyped(value, texts, shown, matching)
    jobs, faults = len(texts), shown["fault"]
    routine = {kind: shown[kind] for kind in _TYPE_OF_MOST_TEXTS}
    planned = sum(routine.values())
    is_sure = max(faults, planned) >= max(2 * min(faults, planned), min(3, jobs))
    if (
        faults > planned
        and faults >= _FAULT_SHARE * jobs
        and (jobs >= _ENOUGH_ROWS or share_of_file >= _ENOUGH_SHARE)
    ):
        return _verdict(
            value, "urgent_repair", f"{faults / jobs:.0%} of its texts name a fault", is_sure=is_sure
        )
    if planned > faults and planned >= _ROUTINE_SHARE * jobs:
        kind = max(routine, key=routine.__getitem__)
        reason = f"{routine[kind] / jobs:.0%} of its texts read as {_READS_AS.get(kind, f'{kind}s')}"
        return _verdict(value, _TYPE_OF_MOST_TEXTS[kind], reason, is_sure=is_sure)
    return _verdict(value, "other", _NOT_UNDERSTOOD, is_sure=False)


def _untyped(value: str, texts: pl.Series, shown: Counter[str | None], matching: Matching) -> Guess:
    """In a log of faults each row is one, whatever words it has. Elsewhere the text must sort most rows."""
    date = matching.matches.get("occurred_at") or matching.matches.get("started_at")
    is_own = all(match.is_given for match in matching.matches.values())
    has_types = bool(matching.matches.keys() & {"job_type", "is_preventive", "task_id"})
    if (
        len(texts) < ENOUGH_TO_JUDGE
        or (is_own and not matching.free())
        or matching.source.settings.lists_all_types
    ):
        return _verdict(value, BY_TEXT, "no type is given")
    named, possible = (_type_columns(matching, by_header=each) for each in (True, False))
    if date and (suggests("occurred_at", date.headers[0]) or says("stop", date.headers[0])) and not has_types:
        planned = texts.to_frame().select(
            fold(pl.first()).str.contains(any_of(word_list("job_types")["plainly_planned"]))
        )
        is_sure = not named and planned.to_series().sum() <= TOO_FEW_TO_MATTER * len(texts)
        is_as_read = not matching.source.is_inherited or not shown.keys() & _TYPE_OF_TEXT.keys()
        if is_sure and is_as_read:
            return _verdict(value, "urgent_repair", f"{date.headers[0]} shows a log of faults")
        return _verdict(value, BY_TEXT, "no type is given", is_sure=False)
    is_sorted = shown[None] <= (1 - _SORTED_SHARE) * len(texts) or not (texts.count() or possible)
    return _verdict(value, BY_TEXT, "no type is given", is_sure=is_sorted and (has_types or not named))


def _type_columns(matching: Matching, *, by_header: bool) -> list[str]:
    """Columns of a few words that could sort the rows. `by_header`, only those whose header or values suggest it."""
    contents = matching.contents
    asset = matching.headers_of("asset_id", "location") or next(iter(likeliest_assets(matching)), [])

    def names_work(header: str) -> bool:
        column = contents.rows[header]
        named = [each for each in column.drop_nulls().unique() if type_named(each) not in (None, "other")]
        return column.is_in(named).sum() > 0.1 * len(column)

    return [
        header
        for header in (*matching.free(), *matching.headers_of("description"))
        if contents.are_categories(header)
        and not (asset and contents.are_fixed_by(header, asset))
        and not (says("person", header) or says("no_type", header))
        and (says("kind", header) or (header in matching.free() and (not by_header or names_work(header))))
    ]


def _questions(
    verdicts: dict[str, Guess], rows: dict[str, int], texts: Callable[[str], pl.Series], matching: Matching
) -> Iterator[Question]:
    source = matching.source
    failing = [each for each in rows if verdicts[each].value in (*FAILURE_TYPES, BY_TEXT)]
    unsure = [
        each for each in rows if not verdicts[each].is_sure and _is_open(verdicts[each], rows[each], source)
    ]
    guessed = [each for each in rows if verdicts[each].reason != _STATED]
    is_guessed = source.checks_itself and bool(guessed)
    asset, kind = matching.matches.get("asset_id"), matching.headers_of("job_type", "is_preventive")
    is_all_failures = (
        kind and failing == list(rows) and BY_TEXT not in (each.value for each in verdicts.values())
    )
    if sum(rows[each] for each in unsure) > TOO_FEW_TO_MATTER * sum(
        rows[e] for e in failing if e not in unsure
    ):
        fault = "the job types do not show which rows are failures"
        unsure += [
            each for each in failing if verdicts[each].reason == "by its name" and not is_plainly_named(each)
        ]
    elif is_guessed and not failing:
        fault, unsure = "no row would be a failure", list(rows)
    elif (
        is_guessed
        and is_all_failures
        and not (asset and asset.is_of_a_system)
        and (failing[1:] or not type_named(failing[0]))
        and not (guessed != failing and all(map(is_plainly_named, guessed)))
    ):
        fault, unsure = "every row would be a failure", list(rows)
    else:
        return
    if unsure == [""] or not kind:
        yield from _about_untyped_rows(texts("") if "" in rows else pl.Series(dtype=pl.String), matching)
        return
    evidence = [
        f"{each or '(empty)'}: {rows_of(rows[each])}, "
        + (
            f"such as {listed(texts(each).drop_nulls().unique(maintain_order=True)[:3].to_list()) or 'no text'}"
            if each in unsure
            else f"taken as {verdicts[each].value}"
        )
        for each in list(rows)[:40]
    ]
    otherwise = {each: "other" if each in failing else verdicts[each].value for each in unsure}
    yield _which_fail(f"{fault}. Which values of {listed(kind)} are failures?", otherwise, evidence)


def _is_open(verdict: Guess, rows: int, source: Source) -> bool:
    """A doubt that an earlier file let pass comes back only where it was of too few rows, and now is not."""
    is_known = source.profile.find("job_types", verdict.key) and not (source.is_first or source.is_inherited)
    return not is_known or (rows >= ENOUGH_TO_JUDGE and not source.profile.is_inherited)


def _which_fail(text: str, otherwise: dict[str, str], evidence: list[str]) -> Question:
    values = {value: f"job_types.{kind}" for value, kind in otherwise.items()}
    return Question(text, evidence=evidence, values=values, picked_key="job_types.urgent_repair")


def _about_untyped_rows(texts: pl.Series, matching: Matching) -> Iterator[Question]:
    options: dict[str, Answer] = {
        "every row with no job type is a failure": {"job_types.urgent_repair": [""]},
        "each is a failure unless its text shows routine work, in English": {f"job_types.{BY_TEXT}": [""]},
    }
    named, possible = (_type_columns(matching, by_header=each) for each in (True, False))
    if "job_type" in matching.matches:
        options["none of them is"], named, possible = {"job_types.other": [""]}, [], []
    for header in [each for each in possible if each not in named[:1]][:4]:
        options[f"the job type is {header}, {commonest(matching.sheet.column(header))}"] = {
            "columns.job_type": header
        }
    if not named:
        evidence = [f"Their text has {commonest(texts)}"] if texts.count() else []
        yield Question("no job type says which rows are failures. Which are?", options, evidence)
        return
    counts = given(matching.sheet.column(named[0])).drop_nulls().value_counts(sort=True, name="")
    evidence = [f"{value}: {rows_of(rows)}" for value, rows in counts.iter_rows()]
    otherwise = {
        each: kind if (kind := type_named(each)) and kind not in FAILURE_TYPES else "other"
        for each in counts[named[0]]
    }
    question = _which_fail(
        f"no job type says which rows are failures. Do some values of {named[0]}?", otherwise, evidence
    )
    yield replace(question, options=options, given={"columns.job_type": named[0]})


def _row_by_row(cards: pl.DataFrame) -> pl.Series:
    """A job typed by its text is a repair unless that shows routine work; never preventive if marked as not."""
    is_open = pl.col("job_type") == BY_TEXT
    shows = shown_by(cards.select(pl.when(is_open).then("description")).to_series())
    by_text = pl.lit(shows).replace_strict(_TYPE_OF_TEXT, default="urgent_repair")
    is_denied = (by_text == "preventive") & (pl.col("value") == NOT_PREVENTIVE)
    return cards.select(
        pl.when(~is_open).then("job_type").when(is_denied).then(pl.lit("other")).otherwise(by_text)
    ).to_series()
