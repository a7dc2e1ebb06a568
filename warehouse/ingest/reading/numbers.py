"""Numbers, durations and yes-or-no values, as people write them. Each works on a column of text."""

import re

import polars as pl

from bathtub.warehouse.ingest.reading.words import fold, spaced

_CURRENCY = (
    r"(?:[A-Z]{1,2}\$|\p{Sc}|(?i:USD|EUR|GBP|AUD|CAD|NZD|CHF|JPY|CNY|RMB|INR|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|HUF"
    r"|RON|RUB|TRY|AED|SAR|QAR|SGD|HKD|MYR|IDR|THB|PHP|KRW|CLP|COP|PEN|ARS|NGN|kr\.?|zł|Kč|Rs\.?|Rp\.?|Fr\.?)|\bR\b)"
)
_GROUPED = r"[1-9]\d{0,2}(?:(?:[MARK ']\d{3})+|(?:[MARK]\d\d)+[MARK]\d{3})"
_WRITTEN_WITH = {
    mark: rf"^(?:(?:\d+|{_GROUPED.replace('MARK', other)})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?$"
    for mark, other in (".,", ",.")
}
_HOURS_IN = {
    "seconds": (1 / 3600, "s|secs?|seconds?|sek|sekunden|segundos|secondes|auszt"),
    "minutes": (1 / 60, "m|mins?|minutes?|minuten|minutos|minuti"),
    "hours": (1.0, "h|hrs?|hours?|std|stunden|horas|heures|ore|uur|uren"),
    "days": (24.0, "d|days?|tage?|dias|jours|giorni|dagen"),
    "weeks": (168.0, "wks?|weeks?|wochen?|semanas|semaines|settimane|weken"),
    "months": (730.5, "mths?|months?|monate?|meses|mois|mesi|maanden"),
    "years": (8766.0, "yrs?|years?|jahre?|anos|annees|anni|jaren"),
}
_PERIOD = re.compile(
    r"(?i)\b(per|this|last|past)( \d+)? \w+|\b(in|for|of|by)( the)? (week|month|year)\b|\w+[ -]to[ -]date"
)
"""In a header, the time over which an amount was added up. It is no unit."""
_YES = ["1", "1 0", "true", "t", "yes", "y", "x", "ja", "j", "wahr", "oui", "vrai", "si", "sim", "verdadero"]
_NO = ["0", "0 0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "nao", "falso"]


def digits_of(text: pl.Expr) -> pl.Expr:
    """The number without its sign and currency."""
    bare = _without_currency(text).str.replace_all("’", "'").str.strip_suffix("%")
    return bare.str.replace(r"^\((.*)\)$|^[-+](.*)$|^(.*)-$", "${1}${2}${3}").str.strip_chars()


def _without_currency(text: pl.Expr) -> pl.Expr:
    plain = text.str.normalize("NFKC").str.replace_all("[−–]", "-").str.replace(r"[.,]--?$", "")
    # A spreadsheet's accounting format shows nought as a dash.
    plain = plain.str.replace(rf"^{_CURRENCY} *-$|^- *{_CURRENCY}$", "0")
    return plain.str.replace(rf"^([-+(]?) *{_CURRENCY}|{_CURRENCY} *([-)]?)$", "${1}${2}").str.strip_chars()


def is_written_with(mark: str, digits: pl.Expr) -> pl.Expr:
    """Whether it is a number if `mark` is the decimal mark. 1.234 is one with either."""
    return digits.str.contains(_WRITTEN_WITH[mark])


def parse_numbers(text: pl.Series, mark: str) -> pl.Series:
    """`mark` decides only the values that could be read either way. A percentage becomes a share."""
    written, digits = pl.col("text"), pl.col("digits")

    def read_with(decimal: str) -> pl.Expr:
        plain = digits.str.replace_all(rf"[^\deE+\-{decimal}]", "").str.replace(",", ".", literal=True)
        return pl.when(is_written_with(decimal, digits)).then(plain.cast(pl.Float64, strict=False))

    size = pl.coalesce(read_with(mark), read_with("," if mark == "." else "."))
    sign = pl.when(_without_currency(written).str.contains(r"^[-(]|-$")).then(-1.0).otherwise(1.0)
    value = sign * size / pl.when(written.str.ends_with("%")).then(100.0).otherwise(1.0)
    frame = text.to_frame("text").with_columns(digits=digits_of(written)).select(value=value)
    return frame.select(pl.when(pl.col("value").is_finite()).then("value")).to_series()


def is_money(text: pl.Series) -> pl.Series:
    return text.str.contains(rf"^{_CURRENCY} ?\d[\d.,' ]*$|^\d[\d.,' ]*{_CURRENCY}$")


def currencies_in(text: pl.Series) -> list[str]:
    return text.str.extract(f"({_CURRENCY})").drop_nulls().unique().sort().to_list()


def is_in_thousands(label: str) -> bool:
    """Whether a header or a unit says so, as with k$, TEUR or £'000."""
    return bool(
        re.search(r"(?i)\b[kt] ?[$€£]|\b[kt](eur|usd|gbp)\b|[$€£'’]k\b|[$€£'’(]000s?\b|thousands", label)
    )


def hours_per_unit(label: str) -> float | None:
    """The unit of time that a header or a unit column names, in hours.

    A lone letter counts only at the end, and where no word names a unit: "M/C down" is not in minutes.
    """
    words = spaced(
        re.sub(r"(?i)(?<=[a-z]{2})\(s\)|h+[:.]m+(:s+)?|h(ou)?rs?\W+min\w*", "", _PERIOD.sub("", label))
    ).split()
    for candidates in ([word for word in words if len(word) > 1], words[-1:]):
        for hours, names in _HOURS_IN.values():
            if any(re.fullmatch(names, word) for word in candidates):
                return hours
    return None


def as_its_label_says(durations: pl.Series, label: str) -> pl.Series:
    """Spells out the forms that only a header tells from hours and minutes: mm:ss, d:hh:mm and h.mm."""
    if re.search(r"(?i)\bd+:h+:m+", label):
        return durations.str.replace(r"^(\d+):(\d\d?:\d\d(:\d\d)?)$", "${1} d ${2}")
    if re.search(r"(?i)\bh+[.,]mm\b", label):
        return durations.str.replace(r"^(\d+[.,]\d)$", "${1}0").str.replace(r"^(\d+)[.,](\d+)$", "${1}:${2}")
    if re.search(r"(?i)(?<![:m])m+:s+", label) or hours_per_unit(label) == _HOURS_IN["minutes"][0]:
        return durations.str.replace(r"^(\d+):(\d\d)$", "${1} min ${2} s")
    return durations


def parse_spelt_durations(text: pl.Series, mark: str) -> pl.Series:
    """Hours, from 1:30, 40:00:00, "2 days, 1:30:00", "90 min", "1h 30m" or PT1H30M; null for a bare number."""
    amounts = "".join(
        rf"(?:(?<{unit}>[\d.,]+) ?(?:{names})\.?[, t]*)?" for unit, (_, names) in reversed(_HOURS_IN.items())
    )
    clock = r"(?:(?<h>\d{1,6}):(?<m>[0-5]\d)(?::(?<s>[0-5]\d(?:\.\d+)?))?(?: ?h)?)?"
    parts = text.str.to_lowercase().str.extract_groups(f"^(?:pt?)?{amounts}{clock}$").struct.unnest()
    factors = {unit: hours for unit, (hours, _) in _HOURS_IN.items()} | {"h": 1.0, "m": 1 / 60, "s": 1 / 3600}
    seconds = pl.DataFrame(
        [
            parse_numbers(parts[unit], mark).alias(unit) * round(hours * 3600)
            for unit, hours in factors.items()
        ]
    )
    found = seconds.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    written = parts.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    return pl.select(
        pl.when((found > 0) & (found == written)).then(seconds.sum_horizontal() / 3600)
    ).to_series()


def parse_flags(text: pl.Series) -> pl.Series:
    meanings = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
    words = fold(pl.first().str.replace("^[✓✔☑]$", "x"))
    return (
        text.to_frame()
        .select(words.replace_strict(meanings, default=None, return_dtype=pl.Boolean))
        .to_series()
    )
