"""What the model of each asset's rate expects, and how its earlier forecasts have done."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import DATE, FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    ASSET_ID,
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    GROUP,
    UNIT,
    amount,
    share,
)
from bathtub.data_contracts.tables.history import POSITION
from bathtub.data_contracts.tables.life import FAMILY, with_bounds

HORIZONS = (30, 90, 365)
_FAMILY = replace(FAMILY, meaning="'weibull' where wear is shown, so that age counts; else 'exponential'.")
_HORIZON = Column("horizon_days", INTEGER, "The time ahead.", required=True)
_COUNT = (
    amount("expected_failures", "The mean number on the assets in service, repeat failures included."),
    Column("failures_lower", INTEGER, "The fewest to expect, allowing for chance and for drift in the rate."),
    Column("failures_upper", INTEGER, "The most to expect, likewise."),
)

FLEET_SERVICE = Table(
    "fleet_service",
    "landing",
    "An observed asset, with what the model of its rate needs to know of its service.",
    (
        ASSET_ID,
        EQUIPMENT_CLASS,
        Column("observed_from", INSTANT, "The start of observation."),
        Column("observed_to", INSTANT, "Its end."),
        Column("first_job_at", INSTANT, "When it had its first job."),
        Column("forecast_until", INSTANT, "When it was seen to have left service; empty if it has not."),
        Column("in_register", FLAG, "The register lists it."),
        amount("pace", "Its use in a day, over that of an average asset of its class."),
    ),
    key=("asset_id",),
    published=False,
)

WEAR_CURVES = Table(
    "wear_curves",
    "landing",
    "A class and mode in which wear is shown. Ages are in days of the class's usual use.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        amount("shape", "The Weibull shape."),
        amount("scale", "Its scale, for the failures that are not caught in time."),
        amount("mean_life", "Its mean."),
        amount("renewed_at", "The age at which today's practice renews it; empty if it is left to fail."),
    ),
    key=GROUP,
    published=False,
)

WEAR_INTERVALS = Table(
    "wear_intervals",
    "landing",
    "A row of tbf in such a group.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        POSITION,
        Column("sequence", INTEGER, "As in tbf."),
        Column("starts_at", INSTANT, "When service began."),
        Column("ends_at", INSTANT, "When it ended."),
        Column("ended_by", TEXT, "What ended it."),
        amount("entry_age", "The age at its start; empty if unknown."),
        amount("duration", "Its length."),
    ),
    key=(*GROUP, "asset_id", "position", "sequence"),
    published=False,
)

ASSET_FORECASTS = Table(
    "asset_forecasts",
    "analysis",
    "An asset in service and a mode, and its chances of failing if maintenance goes on as it does.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        POSITION,
        _FAMILY,
        Column("forecast_from", INSTANT, "The end of the asset's observation, when it had that age."),
        amount("age", "Its service since its last renewal, or since observation began."),
        Column("age_known", FLAG, "Else it is at least that old."),
        UNIT,
        *(
            replace(column, minimum=0, maximum=1)
            for days in HORIZONS
            for column in with_bounds(f"chance_{days}_days", f"The chance of a failure within {days} days.")
        ),
        amount("expected_365_days", "The failures to expect in a year."),
    ),
    key=(*GROUP, "asset_id", "position"),
)

CLASS_FORECASTS = Table(
    "class_forecasts",
    "analysis",
    "A class, a mode and a time ahead, and the failures to expect in it if maintenance goes on as it does.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        _HORIZON,
        _FAMILY,
        Column("in_service", INTEGER, "The assets, or their positions, that can fail.", minimum=0),
        *_COUNT,
        amount(
            "on_new_assets", "Further failures to expect, on assets that no job or register has named yet."
        ),
        amount("rate_error", "How far the true rate may lie from the forecast: its relative standard error."),
        Column("warning", TEXT, "Why the forecast may mislead, in plain words."),
    ),
    key=(*GROUP, "horizon_days"),
)

FORECAST_SCORES = Table(
    "forecast_scores",
    "analysis",
    "A forecast of a class's failures of any mode, as it would have been made earlier, and what came of it.",
    (
        EQUIPMENT_CLASS,
        _HORIZON,
        Column("cut_off", DATE, "The day on which it would have been made.", required=True),
        Column("assets", INTEGER, "The assets in service then.", required=True, minimum=1),
        Column("failures", INTEGER, "Their failures in the time ahead.", required=True, minimum=0),
        *_COUNT,
        Column("bounds_held", FLAG, "The failures lay within the bounds.", required=True),
        amount("brier", "The sum over the assets of (chance of a failure less 1 if one came, else 0)²."),
        amount(
            "brier_of_average", "The same, had every asset been given its class's average rate until then."
        ),
        Column("skill", NUMBER, "The share of that error which the forecast removed: 0 is none.", maximum=1),
        share("top_tenth_share", "The riskiest tenth's share of the failures; empty with under ten assets."),
    ),
    key=("equipment_class", "horizon_days", "cut_off"),
)

BUDGET = Table(
    "budget",
    "analysis",
    "A class and one of the next twelve months, and what its work will cost, without lost production.",
    (
        EQUIPMENT_CLASS,
        Column("month", DATE, "The month's first day.", required=True),
        amount("expected_failures", "The failures to expect, those on new assets included."),
        amount("failure_cost", "What their repairs will cost."),
        amount("other_cost", "What all other work will cost, at its recent rate."),
        amount("expected_cost", "The two together."),
        amount("cost_lower", "The least to expect in this month alone. Bounds do not add up over months."),
        amount("cost_upper", "The most to expect."),
    ),
    key=("equipment_class", "month"),
    rules=(
        holds(
            "bounds_are_in_order",
            "the lower bound is above the upper",
            pl.col("cost_lower") <= pl.col("cost_upper"),
        ),
    ),
)

COST_BY_AGE = Table(
    "cost_by_age",
    "analysis",
    "A class and a year of its assets' age, and what their work cost in it, without lost production.",
    (
        EQUIPMENT_CLASS,
        Column("year", INTEGER, "The year of age: 1 is the first.", required=True, minimum=1),
        Column(
            "counted_from",
            TEXT,
            "'installed' where the register dates most of the class, else the asset's 'first_job'.",
            required=True,
            one_of=("installed", "first_job"),
        ),
        Column("assets", INTEGER, "The assets that were watched for half of that year or more.", minimum=1),
        amount("asset_years", "Their service in it."),
        amount("failures_per_year", "An asset's failures in a year at that age."),
        Column(
            "cost_per_year", NUMBER, "The cost of all its work in a year; empty if the class has no costs."
        ),
        Column("cost_lower", NUMBER, "The lower bound on that mean; empty with under three assets."),
        Column("cost_upper", NUMBER, "Its upper bound."),
        Column(
            "rise_per_year", NUMBER, "The class's trend: what an asset's yearly cost gains with each year."
        ),
        share(
            "p_value",
            "The chance of so steep a rise if age did not matter; 1 if it is under 6% a year, as prices may be.",
        ),
    ),
    key=("equipment_class", "year"),
)
