"""Whether the asset and the fault's date are sure, and what is asked if they are not."""

from itertools import permutations

import polars as pl

from bathtub.warehouse.ingest.reading.columns.matching import BY_PLACE, TIME_FIELDS, Matching
from bathtub.warehouse.ingest.reading.columns.times_of_day import time_of
from bathtub.warehouse.ingest.reading.headers import find_header, may_name_the_asset, says
from bathtub.warehouse.ingest.reading.questions import Answer, Question
from bathtub.warehouse.ingest.reading.sheets import TITLE
from bathtub.warehouse.ingest.reading.source import commonest, listed
from bathtub.warehouse.ingest.reading.words import fold, word_list

_ROWS_TO_JUDGE = 10
_MOST_OFFERED = 5
_BEGINNINGS = ("occurred_at", "reported_at", "started_at")
_DECIDING = (
    "job_id",
    "asset_id",
    "job_type",
    "status",
    "description",
    "cost",
    "downtime_hours",
    *TIME_FIELDS,
)


def question_lost_columns(matching: Matching) -> None:
    """Where a source's headers change, a field that it filled is not let go in silence."""
    source = matching.source
    if all(match.is_given for match in matching.matches.values()) and not source.settings.answered_columns:
        return
    before = {each.key: each.value for each in source.profile.guesses if each.section == "columns"}
    for field, headers in (before | source.settings.answered_columns).items():
        gone = [header for header in headers if header and not find_header(header, matching.headers)]
        if gone and field in _DECIDING and field not in matching.matches.keys() | matching.fixed:
            options = _offered(
                matching, field, [[h] for h in matching.free() if matching.contents.fit(field, h)]
            )
            options["none: what earlier files said of an order still holds"] = {f"columns.{field}": ""}
            text = (
                f"its headers have changed, and {listed(gone)} is gone. Which column now gives the {field}?"
            )
            source.ask(Question(text, options))


def question_asset(matching: Matching) -> None:
    """It is sure where a header names it, its values repeat, and no other column tells its namesakes apart."""
    match = matching.matches.get("asset_id") or matching.matches.get("location")
    if match and (
        match.is_given or matching.is_settled("asset_id" if "asset_id" in matching.matches else "location")
    ):
        return
    contents, asset = matching.contents, matching.headers_of("asset_id", "location")
    name = listed(asset)
    rivals = _keys(matching) if match and not match.is_of_a_system else []
    splitting = [
        header for header in rivals if header not in asset and _tells_apart(matching, header, asset[0])
    ]
    if not match:
        fault = "no header says what the asset is"
    elif match.reason == BY_PLACE:
        fault = f"only its values suggest that {name} is the asset"
    elif splitting:
        fault = f"the same {name} occurs with more than one {splitting[0]}"
    elif contents.count(asset[0]) >= 2 * _ROWS_TO_JUDGE and contents.are_one_to_a_row(asset[0]):
        fault = f"{name} would give an asset for each row"
    else:
        return
    pairs = [sorted([other, *asset], key=matching.headers.index) for other in splitting[:2]]
    guessed = [asset, *([other] for other in splitting[:1])] if match and match.reason != BY_PLACE else []
    options = _offered(matching, "asset_id", [*pairs, *guessed, *likeliest_assets(matching)])
    for answer in options.values():
        kinds = [header for header in answer["columns.asset_id"] if _are_kinds(matching, header)]
        if kinds and len(answer["columns.asset_id"]) > 1 and "equipment_class" not in matching.matches:
            answer["columns.equipment_class"] = kinds[0]
    question = Question(f"{fault}. Which column names the asset, or which two together?", options)
    matching.source.ask(question, was_guessed=match is not None)


def _keys(matching: Matching) -> list[str]:
    """The columns that could be part of an asset's name."""
    contents, others = (
        matching.contents,
        {*matching.headers_of("attributes"), *matching.headers_of("asset_id"), *matching.sheet.labels},
    )
    return [
        header
        for header in matching.headers
        if (header in others or header not in matching.taken)
        and contents.count(header) >= max(contents.rows.height / 2, 1)
        and not contents.are_dates(header, serials=False)
    ]


def _are_kinds(matching: Matching, header: str) -> bool:
    """Press and Oven are kinds of asset. Press 2 is an asset."""
    values = matching.contents.rows[header].drop_nulls().unique()
    return values.str.contains(r"^\D{3,}$").sum() > len(values) / 2 and header not in matching.sheet.labels


def _tells_apart(matching: Matching, other: str, asset: str) -> bool:
    """Another header names the asset too, or a place, or is a number beside a mere kind."""
    contents = matching.contents
    is_place = says("place", other) and "site" not in matching.matches
    is_number = says("key", other) and not says("not_an_asset", other) and _are_kinds(matching, asset)
    return (
        may_name_the_asset(other) or is_place or (is_number and not contents.are_one_to_a_row(other))
    ) and not contents.are_fixed_by(other, [asset], share=0.8)


def likeliest_assets(matching: Matching) -> list[list[str]]:
    """An asset's name repeats, and settles other columns: its maker, its size. So may a pair of columns."""
    contents = matching.contents
    keys = [h for h in _keys(matching) if not contents.are_sentences(h) or h in matching.sheet.labels][:60]
    keys = [h for h in keys if not contents.are_one_to_a_row(h) or contents.count(h) < _ROWS_TO_JUDGE]

    def merit(headers: list[str]) -> tuple[bool, bool, int]:
        settled = sum(contents.are_fixed_by(other, headers, share=0.95) for other in keys)
        is_doubtful = any(says("not_an_asset", header) or says("person", header) for header in headers)
        return not is_doubtful, TITLE in headers or any(says("key", header) for header in headers), settled

    singles = sorted(([header] for header in keys), key=merit, reverse=True)
    pairs = [
        [outer, inner]
        for outer, inner in permutations(keys[:8], 2)
        if says("key", inner)
        and not says("key", outer)
        and not contents.are_fixed_by(outer, [inner], share=0.8)
    ]
    return sorted([*sorted(pairs, key=merit, reverse=True)[:1], *singles], key=merit, reverse=True)


def placeholders(assets: pl.Series, matching: Matching) -> list[str]:
    """The values that stand for no asset. A word among numbers that has the most jobs is asked about."""
    source = matching.source
    if source.settings.no_asset is not None:
        return source.settings.no_asset
    counts = assets.drop_nulls().alias("name").value_counts().sort("count", "name", descending=[True, False])
    name = pl.col("name")
    # Where the numbers begin at 0, there is a 1 or a 2 too. A short night cannot show that, and goes by the profile.
    is_nought = name.str.contains("^0+$") & ~name.str.contains("^0*[12]$").any() & source.is_first
    found = counts.filter(fold(name).str.contains(word_list("headers")["patterns"]["no_asset"]) | is_nought)[
        "name"
    ].to_list()
    found = sorted({*found, *(source.settled("no_asset") or [])})
    others = counts.filter(~name.is_in(found))["name"].str.contains(r"\d")
    is_odd = (
        source.checks_itself and len(others) > 4 and not others[0] and others.sum() > 0.9 * (len(others) - 1)
    )
    doubtful = (
        found if source.is_inherited else counts.filter(~name.is_in(found))["name"][: int(is_odd)].to_list()
    )
    if source.is_inherited:
        found = []
    if doubtful and matching.headers_of("asset_id") != ["asset_id"]:
        options: dict[str, Answer] = {
            "no asset": {"no_asset": found + doubtful},
            "an asset": {"no_asset": found},
        }
        source.ask(Question(f"is {listed(doubtful)} an asset, or does it stand for none?", options))
    if found:
        source.guess("no_asset", found, "they stand for no asset")
    return found


def question_date(matching: Matching, times: pl.DataFrame) -> None:
    """It is sure where a header names the fault, its report or the start of work, and no other date is earlier."""
    matches, contents = matching.matches, matching.contents
    field = next((name for name in TIME_FIELDS if name in matches), None)
    if field and (matches[field].is_given or matching.is_settled(field)):
        return
    name = listed(matching.headers_of(*TIME_FIELDS))
    unused = [h for h in matching.free() if contents.are_dates(h, serials=says("date_or_time", h))]
    rivals = [
        h for h in unused if not says("not_a_record", h) and contents.count(h) > contents.rows.height / 2
    ]
    is_late = (
        pl.col("occurred_at").dt.date()
        > pl.min_horizontal("reported_at", "finished_at", "restarted_at").dt.date()
    )
    if not field:
        fault = "no header says when the fault occurred"
    elif matches[field].reason.startswith(BY_PLACE) or (rivals and not matches.keys() & set(_BEGINNINGS)):
        fault = f"nothing shows that {name} is the date of the fault"
    elif field == "occurred_at" and (times.select(is_late.mean()).item() or 0) > 0.5:
        fault = f"{name} mostly lies after the job was reported or closed"
    elif field == "reported_at" and _all_after_the_end(times):
        fault = f"{name} always lies after the job was closed"
    else:
        return
    choices = [
        *(matching.headers_of(each) for each in TIME_FIELDS if each in matches),
        *(_with_its_time(matching, h) for h in unused),
    ]
    question = Question(
        f"{fault}. Which column gives the fault's date?", _offered(matching, "occurred_at", choices)
    )
    matching.source.ask(question, was_guessed=field is not None)


def _with_its_time(matching: Matching, date: str) -> list[str]:
    time = matching.contents.lack_times(date) and time_of(matching, "occurred_at", date)
    return [date, time] if time else [date]


def _all_after_the_end(times: pl.DataFrame) -> bool:
    is_late = times.select(pl.col("reported_at").dt.date() > pl.col("finished_at").dt.date()).to_series()
    return is_late.count() >= _ROWS_TO_JUDGE and is_late.all()


def _offered(matching: Matching, field: str, choices: list[list[str]]) -> dict[str, Answer]:
    options: dict[str, Answer] = {}
    for headers in [each for n, each in enumerate(choices) if each not in choices[:n]][:_MOST_OFFERED]:
        values = pl.select(pl.concat_str([pl.lit(matching.sheet.column(h)) for h in headers], separator="/"))
        options[f"{' + '.join(headers)}, {commonest(values.to_series(), 3)}"] = {f"columns.{field}": headers}
    return options
