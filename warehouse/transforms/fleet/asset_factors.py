"""The register's columns as factors, each with a few levels in a class."""

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.patterns import ASSET_FACTORS
from bathtub.warehouse.step import step

DOUBLING = "each doubling"
_SIZE = r"(?i)size|length|capacity|power|processors|procs|cpus|cores|tonnage|(^|[^a-z])[km]w($|[^a-z])"
_CODE = r"(?i)type|code|(^|[^a-z])(id|no|nr)($|[^a-z])|site|area|line|system|plant"
_NUMBER = r"^(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?) ?[^\d\s]{0,6}$"
_MOST_NUMBERED_LEVELS, _ASSETS_A_LEVEL = 30, 5
_BEYOND_THE_REST = 2
_FACTOR = ("equipment_class", "factor")
_TEXT, _AMOUNT = pl.col("text"), pl.col("amount")


@step(ASSET_FACTORS, by="class", reads=("time_zone",))
def asset_factors(assets: pl.DataFrame, side_headers: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """A level needs two assets. Numbers are levels where many assets share each, and else are cut into thirds.

    Positive numbers whose header names a size stay numbers, and a date counts as its year.
    """
    headers = dict(side_headers.filter(source_table="assets").drop_nulls()["name", "header"].iter_rows())
    rows = _columns(assets.filter(is_place=False), headers, settings.time_zone)
    digits = _TEXT.str.replace(r"^(-?\d+),(\d{1,2}($|\D))", "${1}.${2}").str.replace_all(",", "")
    rows = (
        rows.with_columns(_TEXT.min().over(*_FACTOR, _TEXT.str.to_lowercase()))
        .filter(_TEXT.n_unique().over(_FACTOR) > 1)
        .with_columns(amount=pl.when(role="other").then(digits.str.extract(_NUMBER).cast(pl.Float64)))
    )
    distinct, is_numeric = _AMOUNT.n_unique(), _AMOUNT.count() >= 0.9 * pl.len()
    is_graded = (distinct > _MOST_NUMBERED_LEVELS) | (
        distinct > pl.max_horizontal(pl.len() / _ASSETS_A_LEVEL, 3)
    )
    rows = rows.with_columns(
        is_graded=(is_numeric & is_graded & ~pl.first("factor").str.contains(_CODE)).over(_FACTOR),
        is_size=(((_AMOUNT > 0).sum() >= 0.9 * pl.len()) & pl.first("factor").str.contains(_SIZE)).over(
            _FACTOR
        ),
        third=(3 * (_AMOUNT.rank() - 0.5) / _AMOUNT.count()).floor().over(_FACTOR),
    )
    is_size = pl.col("is_size")
    doublings = pl.when(_AMOUNT > 0, _AMOUNT.is_finite()).then(_AMOUNT).log(2)
    # A size that is mistyped must not take its asset's forecast with it.
    next_least, next_most = (
        each.over(_FACTOR)
        for each in (doublings.drop_nulls().bottom_k(2).max(), doublings.drop_nulls().top_k(2).min())
    )
    doublings = doublings.clip(next_least - _BEYOND_THE_REST, next_most + _BEYOND_THE_REST)
    sizes = rows.filter(is_size).with_columns(
        role=pl.lit("size"), level=pl.lit(DOUBLING), value=doublings - doublings.median().over(_FACTOR)
    )
    least, most = (
        _TEXT.get(place).over(*_FACTOR, "third") for place in (_AMOUNT.arg_min(), _AMOUNT.arg_max())
    )
    span = pl.when(least == most).then(least).otherwise(pl.format("{} to {}", least, most))
    levels = (
        rows.filter(~is_size, ~pl.col("is_graded") | _AMOUNT.is_not_null())
        .with_columns(level=pl.when("is_graded").then(span).otherwise(_TEXT), value=1.0)
        .filter(pl.len().over(*_FACTOR, "level") > 1)
    )
    return pl.concat(each.select(*ASSET_FACTORS.schema) for each in (sizes.drop_nulls("value"), levels))


def _columns(assets: pl.DataFrame, headers: dict[str, str], time_zone: str) -> pl.DataFrame:
    """A row for each asset and filled column."""
    year = pl.col("installed_at").dt.convert_time_zone(time_zone).dt.year().cast(pl.String)
    columns = {
        headers.get(each.name, each.name): each for each in assets.select("maker", "model", "parent", year)
    }
    if assets["attributes"].count():
        further = assets["attributes"].str.json_decode(infer_schema_length=None).struct.unnest()
        columns = {each.name: each.cast(pl.String) for each in further if not each.name.isspace()} | columns
    roles = {headers.get(name, name): name for name in ("maker", "model")}
    return pl.concat(
        assets.select(
            "equipment_class",
            "asset_id",
            text=pl.lit(values).str.strip_chars().str.replace(r"^(\d{4})-\d\d-\d\d.*", "${1}"),
            factor=pl.lit(header),
            role=pl.lit(roles.get(header, "other")),
        ).filter(_TEXT != "")
        for header, values in columns.items()
    )
