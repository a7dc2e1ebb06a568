"""The rows below a header that are not data: totals, repeated headers, units and notes."""

import re

import polars as pl

VALUE = re.compile(r"[-+(]?[$€£]?[\d.,]+\)?-?|\d+[-/.: ]\w+[-/.: ]\d.*")
DATE = r"\d[-/. ]\w+[-/. ]\d|^\d{8}$"
_TOTAL = (
    r"(?i)^(\*+ *)?((grand |sub-? ?)?totals?|sum|(zwischen|gesamt|end)?summe|gesamt(ergebnis)?|totaal|totale)"
    r"( ?:.*| for .*| \(.*)?$|^.{1,40} (sub)?total:?$"
)
_UNITS_SHOWN_WITHIN = 20
_UNIT = re.compile(
    r"[(\[].{0,20}[)\]]|[-–$€£%#]|[A-Z]{3}|(?i:h|hrs?|hours|min|d|days|text|date|[ymdhs:/. -]{5,})"
)


def why_not_data(body: pl.LazyFrame, height: int, top: pl.DataFrame) -> pl.Series:
    """The reason for each row of the body, or null. `top` holds the rows above it, ending with the header.

    Only a row that begins suspiciously, or is nearly empty, is looked into.
    """
    first, filled = pl.coalesce(pl.all()), pl.sum_horizontal(pl.all().is_not_null())
    header = top.row(-1)
    named = {str(n): name.lower() for n, name in enumerate(header) if name}
    title_starts = top.head(-1).select(first).to_series().to_list()
    is_units = pl.lit(_is_units_row(body.head(_UNITS_SHOWN_WITHIN).collect())) & (pl.col("place") == 0)
    suspects = (
        body.with_columns(first=first, filled=filled)
        .with_row_index("place")
        .filter(
            pl.col("first").str.to_lowercase().is_in(list(named.values()))
            | pl.col("first").str.contains(r"(?i)^\*|^[-=_]{3}|tota|sum|gesamt")
            | pl.col("first").is_in(title_starts)
            | (pl.col("filled") <= 2)
            | is_units
        )
        .collect(engine="streaming")
    )
    unmarked = pl.repeat(None, height, dtype=pl.String, eager=True)
    if suspects.is_empty():
        return unmarked
    cells, first, filled = pl.col(top.columns), pl.col("first"), pl.col("filled")
    repeats = pl.sum_horizontal(cells.str.to_lowercase().is_in(list(named.values())))
    is_dated = pl.any_horizontal(cells.str.contains(DATE))
    words = pl.sum_horizontal(
        cells.str.contains(r"\pL{2}") & ~cells.str.contains(r"^[\d., -]*[A-Z]{3}[\d., -]*$")
    )
    is_total = first.str.contains(_TOTAL) & ~is_dated.fill_null(False) & (words <= 1 + (filled < len(named)))
    is_starred = first.str.contains(r"^\*+$") & (header[0] is None or filled <= (len(named) + 1) // 2 + 1)
    is_alone = (filled == 1) & (len(named) > 2)
    is_remark = first.str.contains(
        r"(?i)^(```|[-=_]{3}|#|page \d|seite \d|end of|\(?\d+ (rows|records))|^\pL[\pL ]+: "
    )
    is_title = (filled <= 2) & (len(named) > 2) & first.is_in(title_starts)
    is_rule = pl.all_horizontal(cells.str.contains(r"^[-=_+: ]{3,}$").fill_null(True))
    reasons = suspects.select(
        pl.when((repeats > len(named) / 2) | ((repeats > 1) & ~pl.any_horizontal(cells.str.contains(r"\d"))))
        .then(pl.lit("repeated_header"))
        .when(is_total | (is_starred & (words <= 1)))
        .then(pl.lit("subtotal"))
        .when(is_units)
        .then(pl.lit("units_row"))
        .when((is_alone & is_remark) | is_title | is_rule | (first == "```"))
        .then(pl.lit("note"))
    ).to_series()
    heads_a_list = (reasons == "repeated_header").shift(-1) & (suspects["place"].diff().shift(-1) == 1)
    is_its_title = suspects.select(heads_a_list & is_alone).to_series().fill_null(False)
    return unmarked.scatter(suspects["place"], reasons.set(is_its_title, "note"))


def _is_units_row(first_rows: pl.DataFrame) -> bool:
    """Units stand above values. A row of nothing but dashes says that no column has one."""
    if first_rows.height < 2:
        return False
    values = first_rows.slice(1).select(pl.all().drop_nulls().first()).row(0)
    pairs = [(unit, below) for unit, below in zip(first_rows.row(0), values, strict=True) if unit]
    heads_values = any(below and VALUE.fullmatch(below[:200]) and unit != "-" for unit, below in pairs)
    is_dashes = first_rows.width > 1 and all(unit == "-" for unit, _ in pairs)
    return is_dashes or (heads_values and all(_UNIT.fullmatch(unit) for unit, _ in pairs))
