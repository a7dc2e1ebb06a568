"""Where and when failures gather: the register's drivers, episodes and seasons."""

from dataclasses import replace

from bathtub.data_contracts.table import DATE, FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    ASSET_ID,
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    GROUP,
    amount,
    columns_without,
    share,
)

_FACTOR = Column("factor", TEXT, "The column of the register, under its own header.", required=True)
_LEVEL = Column(
    "level", TEXT, "A value in it, a range of values, or 'each doubling' for a size.", required=True
)
_ROLE = Column(
    "role", TEXT, "What the factor is taken for.", one_of=("maker", "model", "size", "other"), required=True
)
_BOUNDS = (amount("ratio_lower", "The lower bound on that ratio."), amount("ratio_upper", "Its upper bound."))
_P_VALUE = share("p_value", "The chance of so strong a sign if there were nothing to find.")
_Q_VALUE = share("q_value", "That chance, allowing for how many were tested in the plant.")

ASSET_FACTORS = Table(
    "asset_factors",
    "analysis",
    "An asset, and its level of a factor that differs within its class. It joins failure_drivers to the assets.",
    (
        EQUIPMENT_CLASS,
        _FACTOR,
        _LEVEL,
        ASSET_ID,
        _ROLE,
        Column("value", NUMBER, "1, or for a size the doublings by which it exceeds its class's usual."),
    ),
    key=("equipment_class", "factor", "level", "asset_id"),
)

FAILURE_DRIVERS = Table(
    "failure_drivers",
    "analysis",
    "A level of a factor, and what it does to a class's failure rate with the other drivers held equal.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        _FACTOR,
        _LEVEL,
        _ROLE,
        Column("assets", INTEGER, "The assets at this level.", required=True, minimum=1),
        Column("failures", INTEGER, "Their failures.", required=True, minimum=0),
        amount(
            "rate_ratio",
            "Their rate over that of the factor's other levels, less any that are drivers themselves. 1 with no bounds "
            "for the level that the others are compared with; empty if another factor names the same assets.",
        ),
        *_BOUNDS,
        _P_VALUE,
        _Q_VALUE,
        Column("is_significant", FLAG, "The ratio differs from 1 by more than chance.", required=True),
        Column(
            "rival", TEXT, "A level of another factor that would explain the same failures nearly as well."
        ),
    ),
    key=(*GROUP, "factor", "level"),
)

DRIVER_TESTS = Table(
    "driver_tests",
    "landing",
    "A row of failure_drivers, before allowing for the number tested.",
    (
        *columns_without(FAILURE_DRIVERS, "q_value", "is_significant"),
        Column("is_used", FLAG, "It is in its group's model."),
    ),
    key=FAILURE_DRIVERS.key,
    published=False,
)

ASSET_EFFECTS = Table(
    "asset_effects",
    "landing",
    "An asset, and what its drivers do to its rate of failures of any mode.",
    (
        ASSET_ID,
        EQUIPMENT_CLASS,
        amount("by_size", "The factor that its size brings."),
        amount("by_drivers", "That of its other drivers, over their mean in its class."),
    ),
    key=("asset_id",),
    published=False,
)

EPISODES = Table(
    "episodes",
    "analysis",
    "A spell in which a class, or one asset, failed more often than chance, its usual scatter and the season explain.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        replace(ASSET_ID, required=False, meaning="The asset; empty for the whole class."),
        Column("starts_on", DATE, "The day of its first failure.", required=True),
        Column("ends_on", DATE, "The day of its last; empty while it lasts."),
        Column(
            "failures", INTEGER, "Its failures, less any that first named an asset.", required=True, minimum=2
        ),
        Column("assets", INTEGER, "The assets that had them.", required=True, minimum=1),
        amount("expected_failures", "Those that the rate at other times would have brought."),
        amount("excess_failures", "The difference."),
        amount("rate_ratio", "The rate in the spell over that at other times."),
        *_BOUNDS,
        _P_VALUE,
        _Q_VALUE,
    ),
    key=(*GROUP, "asset_id", "starts_on", "failures"),
)

SEASONS = Table(
    "seasons",
    "analysis",
    "The months in which a class and mode fails more often, year after year.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("first_month", INTEGER, "The season's first month: 1 is January.", minimum=1, maximum=12),
        Column("last_month", INTEGER, "Its last, which may be in the next year.", minimum=1, maximum=12),
        Column("failures", INTEGER, "The failures in those months.", required=True, minimum=1),
        Column("all_failures", INTEGER, "Those in all months.", required=True, minimum=1),
        amount("excess_failures", "The season's failures beyond the rate of the other months."),
        amount("rate_ratio", "The rate in the season over that in the other months."),
        *_BOUNDS,
        _P_VALUE,
        _Q_VALUE,
    ),
    key=GROUP,
)


def _before_control(table: Table, name: str) -> Table:
    meaning = f"A row of {table.name}, before allowing for the number tested."
    return Table(name, "landing", meaning, columns_without(table, "q_value"), table.key, published=False)


EPISODE_TESTS, SEASON_TESTS = (
    _before_control(EPISODES, "episode_tests"),
    _before_control(SEASONS, "season_tests"),
)

SERIES_SEARCHED = Table(
    "series_searched",
    "landing",
    "How many series of failures a class had that were searched for episodes.",
    (
        EQUIPMENT_CLASS,
        Column("of_an_asset", FLAG, "They are those of single assets, and not of the class."),
        Column("count", INTEGER, "How many."),
    ),
    key=("equipment_class", "of_an_asset"),
    published=False,
)

MONTHLY_FAILURES = Table(
    "monthly_failures",
    "analysis",
    "A month of a class and mode that has had eight failures or more.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("month", DATE, "The month's first day.", required=True),
        Column(
            "failures", INTEGER, "Its failures, less any that first named an asset.", required=True, minimum=0
        ),
        Column("first_failures", INTEGER, "Those, which say nothing of a rate.", minimum=0),
        amount("asset_years", "The class's service in it. On a meter, a year is an average asset's use."),
        amount("usual_failures", "Those that its rate outside episodes would bring, in that season."),
    ),
    key=(*GROUP, "month"),
)
