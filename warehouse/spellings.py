"""Names that are typed in several ways. Each would split one history into several."""

import polars as pl

from bathtub.warehouse.notices import Notices, some_of

_NAMES = ("asset_id", "equipment_class", "failure_mode", "component", "position", "cause")


def in_one_spelling(
    rows: pl.LazyFrame,
    notices: Notices,
    columns: tuple[str, ...] = _NAMES,
    listed_assets: pl.Series | None = None,
) -> pl.LazyFrame:
    """Names that differ only in letter case, spacing or a last full stop take the commonest of their forms.

    An asset that the register lists keeps that form: two that it lists stay two, and no name changes overnight.
    """
    name = pl.col("name")
    plain = name.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_suffix(".")
    for column in columns:
        names = rows.select(name=column).drop_nulls().group_by("name").len().collect(engine="streaming")
        is_listed = pl.lit(False)
        if column == "asset_id" and listed_assets is not None:
            is_listed = name.is_in(listed_assets.implode())
        respelt = (
            names.with_columns(is_listed=is_listed)
            .sort("is_listed", "len", "name", descending=[True, True, False])
            .with_columns(usual=name.first().over(plain))
            .filter(name != pl.col("usual"), ~pl.col("is_listed"))
        )
        if respelt.height:
            rows = rows.with_columns(pl.col(column).replace(respelt["name"], respelt["usual"]))
            notices.info(
                "spelling",
                f"These are taken for one {column}: {some_of(respelt['name'] + ' = ' + respelt['usual'])}.",
            )
    return rows


def tell_lookalikes(names: pl.Series, what: str, notices: Notices) -> None:
    """Identifiers are text, so 007 and 7 stay two. But a table dump and a list write one number so."""
    bare = pl.col("name").str.replace_all(r"(\pL)[ _.-]+(\d)", "${1}${2}").str.strip_chars_start("0")
    alike = (
        names.drop_nulls()
        .unique()
        .to_frame("name")
        .with_columns(bare=bare)
        .filter(pl.col("bare").is_duplicated())
    )
    if alike.height:
        pairs = alike.sort("bare", "name").group_by("bare", maintain_order=True).agg("name")["name"]
        notices.warn(
            "spelling",
            f"These look alike, and count as different {what}: {some_of(pairs.list.join(' and '))}. "
            "If they are not, write them the same way in every extract.",
        )
