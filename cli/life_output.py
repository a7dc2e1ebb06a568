"""What `bathtub fit` prints."""

from typing import Any

import polars as pl

from bathtub.analytics.life.study import Study
from bathtub.cli.terminal import say, show_table

_ESTIMATES = ("shape", "scale", "location", "early_share", "early_shape", "early_scale", "mean_life", "b10")
_CHECKS = (
    *("assets", "failures", "trend", "trend_p_value", "assets_differ_p_value"),
    *("power_law_shape", "power_law_scale", "current_mtbf", "early_failure_verdict"),
)


def as_records(study: Study, forecasts: pl.DataFrame) -> list[dict[str, Any]]:
    """The rows of the fits. Systems add `times`, their checks and `mean_cumulative`; horizons, `forecasts`."""
    rows = study.fits
    if study.checks is not None and study.mean_cumulative is not None:
        rows = rows.with_columns(times=pl.lit("ages" if study.has_ages else "lives")).join(
            study.checks.drop("failures", "warning"), on="group", how="left", maintain_order="left"
        )
        rows = _with_nested(rows, study.mean_cumulative, ["group"], "mean_cumulative")
    if not forecasts.is_empty():
        rows = _with_nested(rows, forecasts, ["group", "family"], "forecasts")
    return rows.with_columns(pl.col("group").replace("", None)).to_dicts()


def _with_nested(rows: pl.DataFrame, details: pl.DataFrame, keys: list[str], name: str) -> pl.DataFrame:
    nested = details.group_by(keys).agg(pl.struct(pl.exclude(keys)).alias(name))
    return rows.join(nested, on=keys, how="left", maintain_order="left")


def show_study(study: Study, forecasts: pl.DataFrame) -> None:
    if study.rows["failed"].count() == 0:
        say("There is no column called failed, so every row is taken as a failure.")
    if study.has_ages:
        say("The times are taken as the ages of repairable systems, and the gaps between them are fitted.")
    elif study.has_systems:
        say("The times are taken as the gaps between each system's failures, in the order of the file.")
    for (group,), fits in study.fits.group_by("group", maintain_order=True):
        failures, censored = fits.select("failures", "censored").row(0)
        counts = f"{failures:,} failed and {censored:,} censored, with {100 * study.confidence:g}% bounds"
        say()
        say(f"{group}: {counts}" if group else counts, "bold")
        fitted = fits.filter(status="ok")
        if (shown := fits.filter(pl.col("scale_lower").is_not_null() | (pl.col("status") == "ok"))).height:
            show_table(pl.DataFrame([line for fit in shown.to_dicts() for line in _estimates(fit)]))
        if fits.height > 1 or fitted.is_empty():
            ranked = fits.sort("aicc", nulls_last=True, maintain_order=True)
            best = pl.when("is_best").then(pl.lit("best")).alias("choice")
            _show(ranked.select("family", "status", "log_likelihood", "aicc", "fit_p_value", best))
        else:
            height, p_value = fitted.select("log_likelihood", "fit_p_value").row(0)
            say(
                f"Log-likelihood {height:.6g}"
                + ("." if p_value is None else f"; goodness of fit p = {p_value:.2g}.")
            )
        chief = pl.col("is_best") | pl.col("is_assumed") | ~pl.col("is_best").any()
        for warning in fits.filter(chief)["warning"].drop_nulls().unique(maintain_order=True):
            say(warning, "yellow")
    if study.checks is not None:
        say()
        _show(study.checks.select("group", *_CHECKS), "Trend, spread between systems and early failures")
    if not forecasts.is_empty():
        say()
        _show(forecasts, "Failures to expect, each failed item being renewed")


def _estimates(fit: dict[str, Any]) -> list[dict[str, Any]]:
    lines = [
        {
            "family": "",
            "quantity": name,
            "estimate": fit[name],
            "lower": fit[f"{name}_lower"],
            "upper": fit[f"{name}_upper"],
        }
        for name in _ESTIMATES
        if fit[name] is not None or fit[f"{name}_lower"] is not None
    ]
    if fit["shape_corrected"] is not None:
        lines.insert(1, {"family": "", "quantity": "shape_corrected", "estimate": fit["shape_corrected"]})
    lines[0]["family"] = fit["family"]
    return lines


def _show(frame: pl.DataFrame, title: str | None = None) -> None:
    """Without the columns that are blank."""
    show_table(frame.select(column for column in frame if (column.cast(pl.String) != "").any()), title)
