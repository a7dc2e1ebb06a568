"""`bathtub backtest`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from bathtub.cli.terminal import say, show_json, show_table

_MOST_SHOWN = 20


def backtest(
    plant: Annotated[Path, typer.Argument(help="The plant's folder.")],
    until: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            help="The last day to fit on. By default the last quarter of the failures is held out.",
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the summary and every group as JSON.")
    ] = False,
) -> None:
    """Fit on the past, and score the failures that this predicts for the rest of the history."""
    import polars as pl

    from bathtub.pipelines.backtest import run_backtest
    from bathtub.warehouse.plant import Plant

    result = run_backtest(Plant(plant), until and until.date())
    total = result.summary
    if as_json:
        show_json({**total, "groups": result.groups.to_dicts()})
        return
    scored = result.groups.drop_nulls("predicted").sort("p_value", maintain_order=True)
    say(f"Fitted until {total['fitted_until']}, and scored from then until {total['scored_until']}.")
    if scored.height:
        shown = scored.head(_MOST_SHOWN).drop("exposure", "unit")
        show_table(
            shown.with_columns(pl.col(pl.Float64).round_sig_figs(3)),
            "The groups furthest from their prediction",
        )
        say(
            f"{total['scored_modes']:,} modes were predicted to fail {total['predicted']:,.0f} times, and failed "
            f"{total['realised']:,} times. {total['within_bounds']:,} of them are within their "
            f"{total['confidence']:.0%} bounds."
        )
    say(f"{total['unscored_failures']:,} failures were of modes with too little past to predict from.")
