"""The sections of a group's page about its lives: the probability plot, the hazard and the fits."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from bathtub.data_contracts.tables.common import UNKNOWN_MODE
from bathtub.reporting import charts, wording
from bathtub.reporting.advice.phrases import text
from bathtub.reporting.blocks import Chart, Fact, Field, Grid, Row, Section
from bathtub.reporting.frames import unit_of

_PAPER_SHARES = (0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999)
_NO_FIT = {
    "no_failures": "No life of known start has ended in this failure, so there is nothing to fit.",
    "too_few_failures": "There are too few failures to tell whether age matters.",
    "no_finite_maximum": "These lives fix no curve: they are too few or too alike.",
    "not_converged": "No curve could be fitted to these lives.",
}
_SHAPE = "a shape of {shape:rough} ({shape_lower:rough} to {shape_upper:rough})"
_BORROWED = (
    f"{{is_stated:if}}With the shape that plant.toml states, its own failures give {_SHAPE}."
    f" | With the {{borrowed_failures:count}} failures of like parts, its own {{failures:count}} give {_SHAPE}. "
    "{borrowed_share:percent} of that evidence is borrowed, from {borrowed_from}."
)
_RUN_IN = (
    "New assets fail {rate_ratio:rough} times as often in their first {days:count} days. The fits skip those."
)
_SHORTENS = (
    "Its lives shorten: a repair leaves {age_left:percent} of the age ({age_left_lower:percent} to "
    "{age_left_upper:percent}), and a new one has a shape of {shape:rough}."
)
_SHAPE_CHANGE = (
    "With {change_id} the shape went from {shape_before:rough} to {shape_after:rough}, a ratio of "
    "{ratio_lower:rough} to {ratio_upper:rough}."
)


def family_name(family: str) -> str:
    names = {"weibull_mixture": "mixture of two Weibulls", "weibull_3": "three-parameter Weibull"}
    return names.get(
        family,
        wording.words(family).replace("weibull", "Weibull").replace("birnbaum saunders", "Birnbaum-Saunders"),
    )


def chosen_fits(fits: pl.DataFrame) -> tuple[Row, Row]:
    """The best fit and the Weibull. One that is missing has no values."""
    rows, none = fits.to_dicts(), dict.fromkeys(fits.columns)
    best = next((row for row in rows if row["is_best"]), none)
    return best, next((row for row in rows if row["family"] == "weibull"), none)


def life_warnings(best: Row, weibull: Row, forecast: Row) -> list[str]:
    fit = (best if best["family"] else weibull)["warning"]
    sentences = re.split(r"(?<=\.) ", forecast["warning"] or "")
    ahead = " ".join(each for each in sentences if each not in (fit or ""))
    return [f"About {subject}: {said}" for subject, said in (("the life", fit), ("next year", ahead)) if said]


def life_facts(best: Row, weibull: Row, forecast: Row) -> Iterator[Fact]:
    """A curve that the rest of the service contradicts gives no headline life.

    Where no shape could be fitted, the age of the first failures would be an assumption, and is left out too.
    """
    for column, label in (("mean_life", "Mean life"), ("b10", "One in ten fails by")):
        is_assumed = column == "b10" and weibull["status"] != "ok"
        if best[column] is not None and not best["overstates_failures"] and not is_assumed:
            yield Fact(
                label,
                wording.span(best[column], best["unit"], 2),
                wording.between(best[f"{column}_lower"], best[f"{column}_upper"]),
            )
    is_mixture = weibull["failure_mode"] == UNKNOWN_MODE and (weibull["shape_lower"] or 0) <= 1
    if weibull["status"] == "ok" and not weibull["includes_standby"] and not is_mixture:
        bounds = wording.between(weibull["shape_lower"], weibull["shape_upper"])
        yield Fact(
            "Weibull shape",
            wording.number(weibull["shape"], 2),
            "; ".join(filter(None, (bounds, "above 1 is wear".replace(" ", "\N{NO-BREAK SPACE}")))),
        )
    if forecast["expected_failures"] is not None:
        bounds = wording.between(forecast["failures_lower"], forecast["failures_upper"], 3)
        new = forecast["on_new_assets"]
        more = (
            f"; {wording.number(new, 2)} more on new ones"
            if new > max(0.05 * forecast["expected_failures"], 0.5)
            else ""
        )
        yield Fact(
            "Failures next year",
            wording.number(forecast["expected_failures"], 2),
            f"{bounds}, on {forecast['in_service']:,} in service{more}",
        )


def beyond_the_fit(
    shared: pl.DataFrame, run_ins: pl.DataFrame, repairs: pl.DataFrame, changes: pl.DataFrame
) -> Iterator[Section]:
    """What like parts, a run-in, the repairs and any changes say of this life."""
    said = [
        sentence
        for rows, words in (
            (shared.filter(pl.col("borrowed_share") > 0.1), _BORROWED),
            (run_ins, _RUN_IN),
            (repairs.filter(verdict="lives_shorten"), _SHORTENS),
            (changes, _SHAPE_CHANGE),
        )
        for sentence in rows.select(text(words)).to_series().drop_nulls()
        if rows.height
    ]
    if said:
        yield Section("beyond", "What else bears on its life", " ".join(said), is_half=True)


def life_sections(best: Row, weibull: Row, seen: pl.DataFrame, curves: pl.DataFrame) -> Iterator[Section]:
    seen = seen.filter(pl.col("time") > 0).drop_nulls("weibull_y")
    curves = curves.filter(pl.col("time") > 0)
    if weibull["status"] != "ok" or seen.is_empty():
        sentence = _NO_FIT.get(weibull["status"], _NO_FIT["no_failures"])
        yield Section("life", "How long does it last?", sentence)
        return
    families = list(dict.fromkeys(["weibull", best["family"] or "weibull"]))
    drawn = {family: own for family in families if (own := curves.filter(family=family)).height}
    sentence = (
        "Each dot is the share that had failed by that age. The closer they lie to a line, "
        f"the better it describes them. The fit has {weibull['failures']:,.0f} lives that ended in failure and "
        f"{weibull['censored']:,.0f} that did not; a life with no start on record has no known age, and is left out."
    )
    if best["overstates_failures"]:
        sentence += " The curve describes only the assets that have failed, not the whole class."
    elif best["median"] is not None:
        sentence += f" Half fail within {wording.span(best['median'], best['unit'], 2)}."
    yield Section("life", "How long does it last?", sentence, [_probability_plot(seen, drawn)], is_half=True)
    if drawn:
        # An exponential's hazard is flat by assumption, so the Weibull's range shows better what is known.
        family = (
            best["family"]
            if best["family"] in drawn and best["family"] != "exponential"
            else next(iter(drawn))
        )
        chart = _hazard_plot(drawn[family].filter(pl.col("time") <= weibull["longest_life"]), family)
        yield Section("hazard", "Does age matter?", _ageing(weibull, family), chart, is_half=True)


def _probability_plot(seen: pl.DataFrame, curves: dict[str, pl.DataFrame]) -> Chart:
    """Weibull paper: ln(−ln(1 − F)) against log age, with the heights labelled as shares failed."""
    traces: list[Row] = []
    for (family, curve), colour in zip(curves.items(), (charts.BLUE, charts.AMBER), strict=False):
        if family == "weibull":
            traces += charts.band("Range", curve["time"], curve["weibull_y_lower"], curve["weibull_y_upper"])
        name = family_name(family)
        traces.append(
            charts.line(name[0].upper() + name[1:], curve["time"], curve["weibull_y"], colour)
            | {"hoverinfo": "skip"}
        )
    shares = [f"{wording.percent(share)} failed" for share in seen["median_rank"]]
    traces.append(
        charts.points("Failures", seen["time"], seen["weibull_y"])
        | {"hovertext": shares, "hoverinfo": "x+text"}
    )
    low, high = min(seen["weibull_y"]), max(seen["weibull_y"])
    heights = charts.axis(
        "Share failed",
        tickvals=np.log(-np.log1p(-np.array(_PAPER_SHARES))).round(6).tolist(),
        ticktext=[f"{100 * share:g}%" for share in _PAPER_SHARES],
        range=[low - 0.5, high + 0.5],
    )
    return Chart(
        traces,
        {"xaxis": charts.log_axis(f"Age ({unit_of(seen)})", seen["time"]), "yaxis": heights},
    )


def _hazard_plot(curve: pl.DataFrame, family: str) -> list[Chart]:
    curve = curve.filter(pl.col("hazard").is_finite())
    if curve.is_empty():
        return []
    age, unit = curve["time"], unit_of(curve)
    traces = [
        *charts.band("Range", age, curve["hazard_lower"], curve["hazard_upper"]),
        charts.line(f"Hazard ({family_name(family)})", age, curve["hazard"]),
    ]
    # A falling hazard has no limit at age 0, so the youngest ages may run off the top.
    usual = curve.filter(pl.col("time") >= pl.col("time").max() / 50).select(pl.col("hazard").max()).item()
    layout = {
        "xaxis": charts.axis(f"Age ({unit})", rangemode="tozero"),
        "yaxis": charts.axis(f"Failures per {unit.removesuffix('s')}", range=[0, 1.6 * usual]),
        "showlegend": True,
    }
    return [Chart(traces, layout)]


def _ageing(weibull: Row, family: str) -> str:
    opening = "The line is the risk of failing at each age, for one that has lasted so far."
    if weibull["includes_standby"]:
        return f"{opening} These ages hold time on standby, so its rise is no sign of wear."
    if family == "weibull_mixture":
        return (
            f"{opening} These lives are of two kinds: some end early, and the rest follow their own course."
        )
    if (weibull["shape_lower"] or 0) > 1:
        return f"{opening} On the whole it rises: this wears out, so renewing in time can pay."
    if (weibull["shape_upper"] or np.inf) < 1:
        return (
            f"{opening} On the whole it falls, so renewing by age would not help. "
            "Rework or unlike assets can cause this."
        )
    return f"{opening} A level line fits as well: these records show no wear, though they do not rule it out."


def fits_section(fits: pl.DataFrame) -> Iterator[Section]:
    fitted = fits.filter(status="ok").sort("is_assumed", "aicc", nulls_last=True, maintain_order=True)
    if fitted.is_empty():
        return
    unit = unit_of(fitted)
    fields = [
        Field("name", "Family"),
        Field("is_best", "Chosen", "flag"),
        Field("shape", "Shape", "number", ("shape_lower", "shape_upper")),
        Field("scale", f"Scale ({unit})", "number"),
        Field("mean_life", f"Mean life ({unit})", "number", ("mean_life_lower", "mean_life_upper")),
        Field("b10", f"B10 ({unit})", "number"),
        Field("excess", "AICc above the least", "estimate"),
        Field("fit_p_value", "Fit test p", "chance"),
    ]
    rows = fitted.with_columns(
        name=pl.Series([family_name(family) for family in fitted["family"]]),
        excess=(pl.col("aicc") - pl.col("aicc").min()).round(1),
    )
    sentence = (
        "For the specialist: every family that was fitted. The simplest within 2 of the least AICc is chosen."
    )
    if "weibull_mixture" in fitted["family"]:
        sentence += " A mixture's shape and scale are those of its longer-lived part."
    yield Section("fits", "Fitted distributions", sentence, [Grid(rows, fields)])
