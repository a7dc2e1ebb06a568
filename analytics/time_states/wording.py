"""What the words on cards and in logs say about an asset's state."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

import polars as pl

DelayKind = Literal["spares", "labour", "admin"]
StopKind = Literal["failure", "planned", "accident", "standby"]

# In each of these, the first pattern that matches decides. They see lower case, with spaces for underscores.
DELAYS = {
    "awaiting_admin": r"permit|clearance|approv|authori[sz]|\bshift\b|overnight|\badmin|wappr|freigabe",
    "awaiting_spares": r"spare|\bparts?\b|material|wmatl|stock|\bstores\b|deliver|on order|ersatzteil",
    "awaiting_labour": r"labou?r|fitter|\bcrew|staff|people|personn?[ae]l|man ?power|technician|electrician"
    r"|\bmechanics?\b|\btrades|contractor|\bengineers?\b|\bbusy\b|resource",
}
STATES_AT_FINISH = {
    "impaired": r"impair|reduced|degrad|derat|restrict|limited",
    "standby": r"stand.?by|^s$|idle|not required|not needed|reserve",
    "down": r"fail|^f$|\b(shut)?down|wait|broken|out of|stopped|unavailable|unserviceable|inopera"
    r"|\bno[nt]\W*(run|work|operat|in service|in operation|ok\b|up\b|available)",
    "running": r"run|^r$|\bup\b|\bok\b|in service|operat|working",
}
STOP_REASONS = {
    "accident": r"accident|incident|injur",
    "standby": r"stand.?by|idle|not required|not needed|demand|no order|change.?over|reserve"
    r"|\bno[nt]\W*scheduled|no (planned|scheduled) production",
    "failure": r"fail|\bfault|\btrip|break.?down|broke|repair|unplanned|unscheduled|corrective|forced",
    "planned": r"prevent|maint|\bpm\b|planned|scheduled|inspect|overhaul|\bservic",
}


def own_delays(words: Mapping[DelayKind, Sequence[str]]) -> dict[str, str]:
    """The plant's own words for each kind of delay, in the form of `DELAYS`."""
    return {f"awaiting_{kind}": _whole_words(each) for kind, each in words.items() if each}


def own_stops(words: Mapping[StopKind, Sequence[str]]) -> dict[str, str]:
    """The plant's own words for each kind of stop, in the form of `STOP_REASONS`."""
    return {kind: _whole_words(each) for kind, each in words.items() if each}


def _whole_words(words: Sequence[str]) -> str:
    """A pattern for any of these words or phrases, taken literally."""
    plain = (re.escape(word.strip().lower().replace("_", " ")).replace("\\ ", " ") for word in words)
    return rf"(^|\W)({'|'.join(plain)})($|\W)"


def meaning(text: str, *patterns: Mapping[str, str], dtype: pl.DataType | None = None) -> pl.Expr:
    """The name of the first pattern that the column `text` matches, or null."""
    plain = pl.col("text").str.to_lowercase().str.replace_all("_", " ").str.strip_chars()
    first_match = pl.coalesce(
        pl.when(plain.str.contains(pattern)).then(pl.lit(name))
        for each in patterns
        for name, pattern in each.items()
    )
    result = pl.String() if dtype is None else dtype

    def read_each_text_once(texts: pl.Series) -> pl.Series:
        distinct = texts.drop_nulls().unique().to_frame("text")
        meanings = distinct.with_columns(meaning=first_match.cast(result))["meaning"]
        return texts.replace_strict(distinct["text"], meanings, default=None, return_dtype=result)

    return pl.col(text).map_batches(read_each_text_once, return_dtype=result)
