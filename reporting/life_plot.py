"""A picture of one table of lives: Weibull paper, survival, hazard and, for systems, cumulative failures."""

from pathlib import Path

import numpy as np
import polars as pl
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from bathtub.analytics.life.study import Study

MOST_GROUPS = 16
_PERCENTAGES = np.array([1e-4, 1e-3, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 63.2, 90, 99, 99.99])
_DATA = "0.15"


def save_life_plot(study: Study, path: Path) -> None:
    """A row of panels for each of the first groups, in the format that the file's suffix names."""
    groups, points, curves = study.lives.labels.head(MOST_GROUPS), study.points(), study.curves()
    columns = 3 if study.mean_cumulative is None else 4
    with rc_context({"text.parse_math": False, "font.size": 9, "axes.formatter.use_mathtext": False}):
        figure = Figure(figsize=(4.4 * columns, 3.5 * len(groups)), layout="constrained")
        for group, panels in zip(groups, figure.subplots(len(groups), columns, squeeze=False), strict=True):
            _draw_points(panels[0], panels[1], points.filter(group=group))
            fitted = study.fits.filter(group=group, status="ok")
            for index, (family, is_best) in enumerate(fitted.select("family", "is_best").iter_rows()):
                label = f"{family} (best)" if is_best and fitted.height > 1 else family
                curve = curves.filter(group=group, family=family)
                _draw_curve(panels[:3], curve, label, f"C{index}", banded=is_best or fitted.height == 1)
            if fitted.is_empty():
                status = study.fits.filter(group=group)["status"][0].replace("_", " ")
                panels[2].text(0.5, 0.5, status, ha="center", transform=panels[2].transAxes)
            else:
                panels[1].legend(frameon=False)
                _limit_hazard(panels[2], curves.filter(group=group))
            if study.mean_cumulative is not None and study.checks is not None:
                cumulative, checks = (
                    each.filter(group=group) for each in (study.mean_cumulative, study.checks)
                )
                _draw_cumulative(panels[3], cumulative, checks)
            _label(panels, group)
        figure.savefig(path, dpi=110)


def _draw_points(paper: Axes, survival: Axes, points: pl.DataFrame) -> None:
    paper.plot(points["time"], points["weibull_y"], "o", color=_DATA, markersize=3, zorder=3)
    survival.step(
        [0, *points["time"]],
        [1, *points["survival"]],
        where="post",
        color=_DATA,
        label="Kaplan-Meier",
        zorder=3,
    )


def _draw_curve(panels: list[Axes], curve: pl.DataFrame, label: str, colour: str, *, banded: bool) -> None:
    time = curve["time"].to_numpy()
    for panel, name in zip(panels, ("weibull_y", "survival", "hazard"), strict=True):
        panel.plot(time, curve[name].to_numpy(), color=colour, label=label, linewidth=1.8 if banded else 1)
        if banded:
            lower, upper = (curve[f"{name}_{side}"].to_numpy() for side in ("lower", "upper"))
            panel.fill_between(time, lower, upper, color=colour, alpha=0.15, linewidth=0)


def _limit_hazard(panel: Axes, curves: pl.DataFrame) -> None:
    """A falling hazard starts out of sight, and one steep family must not flatten the rest."""
    hazard = pl.col("hazard")
    peak = curves.group_by("family").agg(hazard.slice(pl.len() // 3).max()).select(hazard.median()).item()
    if peak:
        panel.set_ylim(0, 2 * peak)


def _draw_cumulative(panel: Axes, curve: pl.DataFrame, checks: pl.DataFrame) -> None:
    time, middle, lower, upper = (
        curve[name].to_numpy() for name in ("time", "mcf", "mcf_lower", "mcf_upper")
    )
    panel.step(time, middle, where="post", color=_DATA)
    panel.fill_between(time, lower, upper, step="post", color=_DATA, alpha=0.12, linewidth=0)
    for shape, scale in checks.select("power_law_shape", "power_law_scale").drop_nulls().iter_rows():
        ages = np.linspace(0, time.max(), 100)
        panel.plot(ages, (ages / scale) ** shape, color="C0", label="power-law process")
        panel.legend(frameon=False)
    panel.set(title="Mean cumulative function", xlabel="age of the system", ylabel="failures for each system")


def _label(panels: list[Axes], group: str) -> None:
    paper = panels[0]
    low, high = np.clip(paper.get_ylim(), -14, 2.3)
    paper.set_yticks(np.log(-np.log1p(-_PERCENTAGES / 100)), [f"{each:g}" for each in _PERCENTAGES])
    paper.set(ylim=(min(low, high - 1), high), ylabel="per cent failed")
    if any(len(line.get_xydata()) for line in paper.lines):  # type: ignore[arg-type]
        paper.set_xscale("log")
        paper.xaxis.set_major_formatter("{x:g}")
        paper.xaxis.set_minor_formatter(NullFormatter())
        if np.ptp(np.log10(paper.get_xlim())) < 1.3:
            paper.xaxis.set_major_locator(MaxNLocator(5))
    paper.set_title(f"{group[:40]}: Weibull paper" if group else "Weibull paper")
    panels[1].set(title="Survival", ylabel="share still working")
    panels[2].set(title="Hazard", ylabel="failures for each unit of time")
    for panel in panels[:3]:
        panel.set_xlabel("age")
    for panel in panels:
        panel.grid(color="0.9")
