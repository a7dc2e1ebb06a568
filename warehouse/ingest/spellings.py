"""Names that are typed in several ways. Each would split one history into several.

Letter case, spacing, full-width forms and a last full stop never count. More is overlooked only where a typed
name is looked up among known ones, since that joins no two of the known.
"""

import polars as pl

from bathtub.data_contracts.tables.common import GROUP
from bathtub.warehouse.ingest.memory_budget import may_repeat
from bathtub.warehouse.notices import Notices, some_of

_NAMES = ("asset_id", "equipment_class", "failure_mode", "component", "position", "cause")
_NAME = pl.col("name")


def _plain(name: pl.Expr) -> pl.Expr:
    return name.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_suffix(".")


def group_key(name: pl.Expr) -> pl.Expr:
    """The slash in "seal / leak" is ours, and people leave it out."""
    return _plain(name).str.replace_all("[ /]+", " ").str.strip_chars()


def _asset_key(name: pl.Expr) -> pl.Expr:
    """Spreadsheets drop leading zeros, and P-101 gets typed as p101."""
    return _plain(name).str.extract_all(r"\p{L}+|\d+").list.join(" ").str.strip_chars_start("0")


def in_one_spelling(
    rows: pl.LazyFrame,
    notices: Notices,
    columns: tuple[str, ...] = _NAMES,
    listed_assets: pl.Series | None = None,
) -> pl.LazyFrame:
    """Each name takes the commonest of its forms, or an asset the form that the register lists."""
    for column in columns:
        names = _counted(rows, column)
        if column == "asset_id" and listed_assets is not None:
            respelt = _respelt_assets(names, listed_assets)
        else:
            respelt = _with_usual_form(names, "len")
        if respelt.height:
            rows = rows.with_columns(pl.col(column).replace(respelt["name"], respelt["usual"]))
            notices.info(
                "spelling",
                f"These are taken for one {column}: {some_of(respelt['name'] + ' = ' + respelt['usual'])}.",
            )
    return rows


def _respelt_assets(names: pl.DataFrame, listed: pl.Series) -> pl.DataFrame:
    """Two assets that the register lists stay two, and a form that could mean either is taken for neither."""
    names = names.with_columns(is_listed=_NAME.is_in(listed.implode()))
    respelt = _with_usual_form(names, "is_listed", "len").filter(is_listed=False)
    if respelt.is_empty():
        return respelt
    keys = listed.to_frame("name").select(_plain(_NAME)).to_series()
    return respelt.filter(~pl.col("plain").is_in(keys.filter(keys.is_duplicated()).implode()))


def with_classes_united(assets: pl.DataFrame, notices: Notices) -> pl.DataFrame:
    """The register's Pump and the cards' PUMP are one class, spelt as most of its assets have it."""
    # In a tie the form with small letters wins, which is likelier to be the register's.
    respelt = _with_usual_form(_counted(assets.lazy(), "equipment_class"), "len", "name")
    if respelt.is_empty():
        return assets
    notices.info_of(
        "classes",
        respelt["name"] + " = " + respelt["usual"],
        "These classes are spelt in several ways, and are taken as one: {some}.",
    )
    return assets.with_columns(pl.col("equipment_class").replace(respelt["name"], respelt["usual"]))


def _counted(rows: pl.LazyFrame, column: str) -> pl.DataFrame:
    return rows.select(name=column).drop_nulls().group_by("name").len().collect(engine="streaming")


def _with_usual_form(names: pl.DataFrame, *merits: str) -> pl.DataFrame:
    """Each `name` that has a `usual` form other than itself: that with the highest merits, or else the first."""
    names = names.with_columns(plain=_plain(_NAME))
    return (
        names.filter(may_repeat(names["plain"]))
        .sort("name")
        .sort(merits, descending=True, maintain_order=True)
        .with_columns(usual=_NAME.first().over("plain"))
        .filter(pl.col("usual") != _NAME)
    )


def twins_of(typed: pl.Series, known: pl.Series) -> pl.DataFrame:
    """Each unknown asset's `name`, with the `known` one that it can only mean."""
    strays = typed.drop_nulls().unique().to_frame("name").join(known.to_frame("name"), on="name", how="anti")
    candidates = (
        (known if strays.height else known.clear())
        .to_frame("name")
        .select(known="name", key=_asset_key(_NAME))
        .filter(pl.col("key").is_unique(), pl.col("key") != "")
    )
    return strays.with_columns(key=_asset_key(_NAME)).join(candidates, on="key").drop("key")


def new_assets(typed: pl.Series, known: pl.Series) -> pl.Series:
    """The names that are like no known asset's, each in its commonest form."""
    names = _counted(typed.to_frame("name").lazy(), "name").sort("len", "name", descending=[True, False])
    taken = known.to_frame("name").select(_asset_key(_NAME)).to_series()
    key = _asset_key(_NAME)
    return names.filter(~key.is_in(taken.implode()), key.is_first_distinct())["name"]


def spelt_as(rows: pl.DataFrame, groups: pl.DataFrame, classes: pl.DataFrame) -> pl.DataFrame:
    """Respell each name that can mean only one of the `classes`, or one mode of the `groups`."""
    for known, within, name in ((classes, (), GROUP[0]), (groups, GROUP[:1], GROUP[1])):
        if name not in rows.columns:
            continue
        spellings = (
            known.select(*within, spelling=name).unique().with_columns(key=group_key(pl.col("spelling")))
        )
        rows = (
            rows.with_columns(key=group_key(pl.col(name)))
            .join(
                spellings.unique([*within, "key"], keep="none"),
                on=[*within, "key"],
                how="left",
                maintain_order="left",
            )
            .with_columns(pl.coalesce("spelling", name).alias(name))
            .drop("key", "spelling")
        )
    return rows


def tell_lookalikes(names: pl.Series, what: str, notices: Notices) -> None:
    """Identifiers are text, so 007 and 7 stay two. But a table dump and a list write one number so."""
    # Narrower than an asset's key, or names that are apart on purpose, as p1 and P1 are, would warn every night.
    bare = _NAME.str.replace_all(r"(\pL)[ _.-]+(\d)", "${1}${2}").str.strip_chars_start("0")
    alike = names.drop_nulls().unique().to_frame("name").with_columns(bare=bare)
    alike = alike.filter(may_repeat(alike["bare"])).filter(pl.col("bare").is_duplicated())
    if alike.height:
        pairs = alike.sort("bare", "name").group_by("bare", maintain_order=True).agg("name")["name"]
        notices.warn(
            "spelling",
            f"These look alike, and count as different {what}: {some_of(pairs.list.join(' and '))}. "
            "If they are not, write them the same way in every extract.",
        )
