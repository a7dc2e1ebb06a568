"""The fleet model on five real logs, beside the yardstick in shared/reference, which also cuts and scores them.

Each case's past goes through the pipeline as an export, with `as_of` the day before the cut.
"""

import argparse
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from bathtub.assets.stages import STEPS
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.plant import Plant

OTHER_CUTS = {
    "lanl": [date(2002, 9, 1), date(2003, 9, 1)],
    "solar": [date(2018, 1, 1), date(2019, 1, 1)],
    "lifts": [date(2018, 4, 5)],
    "streetcars": [date(2014, 5, 1), date(2014, 9, 1)],
    "mains": [date(2010, 1, 1), date(2018, 1, 1)],
}
"""The model's form was chosen on these, and not on the yardstick's own."""


def forecasts(past: pl.DataFrame, cut: date) -> tuple[pl.DataFrame, pl.DataFrame]:
    with tempfile.TemporaryDirectory() as folder:
        plant = Plant(Path(folder))
        plant.inbox.mkdir()
        jobs = past.rename({"day": "occurred_at"}).with_columns(job_type=pl.lit("urgent_repair"))
        jobs.write_csv(plant.inbox / "past.csv")
        plant.settings_file.write_text(f"[analysis]\nas_of = {cut - timedelta(days=1)}\n")
        build = Build(STEPS, plant, plant.settings())
        with plant.locked():
            build.update("asset_forecasts")
        assets, classes = (build.cache.read(name) for name in ("asset_forecasts", "class_forecasts"))
        return assets.filter(failure_mode="all"), classes.filter(failure_mode="all")


def main(shared: Path, *, other_cuts: bool) -> None:
    sys.path.insert(0, str(shared / "reference"))
    import forecast_baseline as yardstick

    scores, totals = [], []
    for name, (file, horizon, cuts) in yardstick.LOGS.items():
        days = yardstick.failure_days(name, shared / "data" / "logs" / file)
        for cut in OTHER_CUTS[name] if other_cuts else cuts:
            case = yardstick.Case(days, cut, horizon)
            assets, classes = forecasts(case.past, cut)
            own = case.assets.join(assets, on="asset_id", how="left", maintain_order="left")
            chances = own[f"chance_{horizon}_days"].fill_null(0).to_numpy(), case.discounted()
            scores.append([score(each) for score in (case.skill, case.top_tenth) for each in chances])
            print(f"| {name} | {cut} | {horizon} |", " | ".join(f"{each:.2f}" for each in scores[-1]), "|")
            came = case.assets.with_columns(came=case.later).group_by("equipment_class").agg(pl.sum("came"))
            totals.append(came.join(classes.filter(horizon_days=horizon), on="equipment_class"))
    print("| mean | | |", " | ".join(f"{each:.3f}" for each in np.mean(scores, axis=0)), "|")
    lower, upper = pl.col("failures_lower"), pl.col("failures_upper")
    count, held, width = (
        pl.concat(totals)
        .filter(pl.max_horizontal("came", upper) >= 20)
        .select(
            pl.len(), pl.col("came").is_between(lower, upper).mean(), ((upper + 1) / (lower + 1)).median()
        )
        .row(0)
    )
    print(f"Of {count} class totals, the bounds held {held:.0%}; median (upper + 1)/(lower + 1): {width:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder of shared material")
    parser.add_argument(
        "--other-cuts", action="store_true", help="use the dates that the model was developed on"
    )
    arguments = parser.parse_args()
    main(arguments.shared, other_cuts=arguments.other_cuts)
