"""What the words on cards and in logs say about an asset's state."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

import polars as pl

from bathtub.analytics.time_states.spans import STATE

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


def delay_state(column: str, own_words: Mapping[DelayKind, Sequence[str]]) -> pl.Expr:
    """The waiting state that a text names, or null. The plant's own words go before the usual ones."""
    own = [(f"awaiting_{kind}", _whole_words(words)) for kind, words in own_words.items() if words]
    return _first_match(column, [*own, *DELAYS.items()]).cast(STATE)


def stop_kind(column: str, own_words: Mapping[StopKind, Sequence[str]]) -> pl.Expr:
    """Likewise the kind of stop."""
    own = [(kind, _whole_words(words)) for kind, words in own_words.items() if words]
    return _first_match(column, [*own, *STOP_REASONS.items()])


def state_left_in(column: str) -> pl.Expr:
    return _first_match(column, list(STATES_AT_FINISH.items())).cast(pl.Enum(list(STATES_AT_FINISH)))


def _whole_words(words: Sequence[str]) -> str:
    """A pattern for any of these words or phrases, taken literally."""
    plain = (re.escape(word.strip().lower().replace("_", " ")).replace("\\ ", " ") for word in words)
    return rf"(^|\W)({'|'.join(plain)})($|\W)"


def _first_match(column: str, patterns: Sequence[tuple[str, str]]) -> pl.Expr:
    """The name of the first pattern that the column's text matches, or null."""
    plain = pl.col("text").str.to_lowercase().str.replace_all("_", " ").str.strip_chars()
    match = pl.coalesce(pl.when(plain.str.contains(pattern)).then(pl.lit(name)) for name, pattern in patterns)

    def read_each_text_once(texts: pl.Series) -> pl.Series:
        distinct = texts.drop_nulls().unique().to_frame("text").with_columns(name=match)
        return texts.replace_strict(distinct["text"], distinct["name"], default=None, return_dtype=pl.String)

    return pl.col(column).map_batches(read_each_text_once, return_dtype=pl.String)
