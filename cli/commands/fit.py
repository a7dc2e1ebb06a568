"""`bathtub fit`: life-data analysis of one file, with no plant."""

import math
from pathlib import Path
from typing import Annotated, Literal

import typer

from bathtub.data_contracts.errors import InputError

_PICTURES = (".png", ".svg", ".pdf")


def fit(
    file: Annotated[
        Path,
        typer.Argument(
            help="A table with time, and optionally failed, count, group, time_upper, entry and system."
        ),
    ],
    picture: Annotated[
        Path | None,
        typer.Argument(help="Where --plot saves: a .png, .svg or .pdf. By default FILE's name, here."),
    ] = None,
    family: Annotated[
        list[str] | None,
        typer.Option(help="weibull by default. Repeat it to compare families, or give 'usual' or 'all'."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the fits as JSON.")] = False,
    plot: Annotated[bool, typer.Option("--plot", help="Draw the probability plot and the curves.")] = False,
    bounds: Annotated[
        Literal["likelihood", "wald"], typer.Option(help="How bounds are found.")
    ] = "likelihood",
    confidence: Annotated[float, typer.Option(help="The coverage of the bounds.")] = 0.95,
    resolution: Annotated[float, typer.Option(help="1 if times are whole days between dates.")] = 0.0,
    shape: Annotated[float | None, typer.Option(help="Also fit a Weibull of this assumed shape.")] = None,
    times: Annotated[
        Literal["auto", "lives", "ages"],
        typer.Option(help="Whether times are lives, or ages of repairable systems."),
    ] = "auto",
    horizon: Annotated[
        list[float] | None,
        typer.Option(help="Forecast the survivors' failures this far ahead. May be repeated."),
    ] = None,
) -> None:
    """Fit life distributions to a table of lives."""
    import polars as pl

    from bathtub.analytics.life.lives import BadLifeError
    from bathtub.analytics.life.study import Study
    from bathtub.cli.life_output import as_records, show_study
    from bathtub.cli.terminal import complain, say, show_json
    from bathtub.warehouse.ingest.life_file import read_life_file

    if picture is not None and file.suffix.lower() in _PICTURES:
        file, picture = picture, file
    if picture is not None and not (plot and picture.suffix.lower() in _PICTURES):
        raise InputError(
            f"{picture}: give one table, and after --plot a picture ending in {', '.join(_PICTURES)}."
        )
    _check_numbers(confidence, resolution, shape, horizon or [])
    families, rows = _families(family or ["weibull"]), read_life_file(file, complain)
    study = Study(rows, families, times, confidence, bounds == "likelihood", resolution, shape)
    try:
        forecasts = study.forecasts(horizon) if horizon else pl.DataFrame()
        records = as_records(study, forecasts)
    except BadLifeError as error:
        raise InputError(f"{file.name}, row {rows['source_row'][error.index]}: {error.problem}.") from None
    except ValueError as error:
        raise InputError(f"{file.name}: {error}.") from None
    if as_json:
        show_json(records)
    else:
        show_study(study, forecasts)
    if plot:
        from bathtub.reporting.life_plot import MOST_GROUPS, save_life_plot

        picture = picture or Path(f"{file.stem}.png")
        try:
            save_life_plot(study, picture)
        except OSError as error:
            raise InputError(
                f"{picture}: {error.strerror}. Name a file in a folder that you can write to."
            ) from None
        if not as_json:
            part = f" of the first {MOST_GROUPS} groups" if study.lives.groups > MOST_GROUPS else ""
            say(f"The plot{part} is in {picture}")


def _families(asked: list[str]) -> list[str]:
    from bathtub.data_contracts.settings.fits import FAMILY_NAMES, Fits

    choices = {name: [name] for name in FAMILY_NAMES}
    choices["usual"], choices["all"] = [*Fits().families], [*FAMILY_NAMES]
    names = [name.strip().lower().replace("-", "_") for each in asked for name in each.split(",")]
    if unknown := [name for name in names if name not in choices]:
        raise InputError(f"--family {unknown[0]}: there is no such family. Choose from {', '.join(choices)}.")
    return [family for name in names for family in choices[name]]


def _check_numbers(confidence: float, resolution: float, shape: float | None, horizons: list[float]) -> None:
    if not 0.5 <= confidence < 1:
        raise InputError(f"--confidence {confidence:g}: give a share from 0.5 to below 1, such as 0.9.")
    if not 0 <= resolution < math.inf:
        raise InputError(f"--resolution {resolution:g}: give the length of a day in the file's unit, or 0.")
    for option, value in [("--shape", shape), *(("--horizon", each) for each in horizons)]:
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{option} {value:g}: give a number above 0.")
