"""Columns that describe the asset and not the job. They fill the register, unless they are about a person."""

import polars as pl

from bathtub.warehouse.ingest.reading import dates
from bathtub.warehouse.ingest.reading.columns.matching import Matching
from bathtub.warehouse.ingest.reading.headers import says
from bathtub.warehouse.ingest.reading.values import Values, given

_REPEATS_TO_SHOW_IT = 5
_PERSONAL = r"@|^\+?[\d ()-]{9,}$|^\p{Lu}[\p{Ll}.'-]+,? (\p{Ll}+ )*\p{Lu}[\p{Ll}.]|^\p{Lu}{2,},? \p{Lu}{2,}$"
"""An address, a telephone number, or what could be a first and a last name."""
_PLAINLY_NO_NAME = r"\d|^\p{Ll}|^\p{Lu}{1,4}$"
_NAMED = ("maker", "model", "installed_at")


def take_attributes(matching: Matching) -> None:
    """What is published is never a name by accident: a column must show that it is none, by header or values."""
    asset, free = matching.headers_of("asset_id", "location"), matching.free()
    if "attributes" in matching.closed or not asset or not free:
        return
    contents = matching.contents

    def describes_it(header: str) -> bool:
        rows = contents.rows.select(header, *asset).drop_nulls()
        values = rows[header].unique()
        if says("person", header) or rows.height - rows.select(asset).n_unique() < _REPEATS_TO_SHOW_IT:
            return False
        is_impersonal = (
            values.str.contains(_PLAINLY_NO_NAME).all() and not values.str.contains(_PERSONAL).any()
        )
        is_named = says("of_an_asset", header) or any(says(name, header) for name in _NAMED)
        return (
            rows[header].unique_counts().top_k(1).item() <= 0.9 * rows.height
            and (is_named or is_impersonal or contents.are_dates(header, serials=False))
            and (contents.are_fixed_by(header, asset, share=0.95))
        )

    matching.take("attributes", list(filter(describes_it, free)), "each asset has one value in it")


def attributes(headers: tuple[str, ...], values: Values) -> pl.Series:
    """As JSON, under the register's names where it has one. A day of installation that is in doubt stays text."""
    columns: dict[str, pl.Series] = {}
    for header in headers:
        text = given(values.sheet.column(header))
        name = next((name for name in _NAMED if says(name, header) and name not in columns), header)
        if name == "installed_at":
            days = dates.parse_plain_iso(text)
            name, text = (header, text) if days is None else (name, days.dt.date().cast(pl.String))
        columns[name] = text
    return pl.DataFrame(columns).to_struct().struct.json_encode()
