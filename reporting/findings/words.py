"""Each kind of finding's headline, detail and next action."""

import polars as pl

from bathtub.data_contracts.tables.common import ALL_MODES, UNCLASSIFIED, UNKNOWN_MODE
from bathtub.reporting.advice.phrases import Words, text

HAS_CLASS = pl.col("equipment_class") != UNCLASSIFIED
_RANGE = "{ratio_lower:rough} to {ratio_upper:rough}"

WORDS: dict[str, tuple[Words, Words, Words]] = {
    "change": (
        "{name}: {order}, not {former} | {name}: {order} instead of {today} | {name}: {order}",
        ("{reason}", "Its life fit has a warning. {warning}"),
        "{next_action}",
    ),
    "rework": (
        "{name}: fails soon after {observed_share:percent} of {work} (expected {expected_share:percent})",
        (
            "{early_failures:count} of {jobs:count} {work} were followed by a failure within {window:rough_time}.",
            "That is about {excess_per_year:rough} a year more than chance would give.",
            "The saving prices each at {failure_cost:figure}, the schedule's cost of a failure.",
        ),
        "Check workmanship, parts and diagnosis before changing any interval.",
    ),
    "bad_actor": (
        "{asset} fails {ratio:rough} times as often as {others} | {asset} fails, and none of the others does",
        (
            "It failed {failures:count} times. In the same service and years {others} would have failed "
            "{expected:figure} times.",
            "{excess_cost:if}That cost {cost:rough} against their {expected_cost:rough}."
            " | That cost {cost:rough} against their {expected_cost:rough}, which is no clear excess.",
            "{is_timed:if}It was down for {downtime_hours:figure} hours.",
            "Its commonest mode is {named_mode}.",
        ),
        "Compare its duty, installation and repairs with the others'.",
    ),
    "worst_assets": (
        "{name}: {count:count} of the {in_service:count} assets will have {own_share:percent} of the failures",
        "Each fails more than the rest, beyond chance. {worst:list} lose the most; bad_actors has them all.",
        "{is_a_kind:if}So many are likely another kind of asset, or on another duty. Give each kind its own class in "
        "assets.csv. | Review them as one campaign, the worst first, and look for what they share.",
    ),
    "driver": (
        "{classes:count} classes: some {usual_ratio:rough} times the failure rate where {factor} {verb} {level}"
        " | {name}: {rate_ratio:rough} times the failure rate where {factor} {verb} {level}",
        (
            "{classes:if}Most is at stake in {name}.",
            "The {assets:count} assets where it is {level} had {failures:count} failures.",
            f"With the other drivers held equal, the ratio is {_RANGE}.",
            "The record cannot tell this from {rival}.",
            "The rate is also high where it is {others:list}.",
        ),
        "{is_make:if}{is_other:if}Buy {level} for the next ones, and take the other makes' cards to their suppliers."
        " | {is_make:if}Take the cards to the supplier, and buy another make until the cause is known."
        " | Find what differs on these assets. Put them first for inspection and renewal, and try the cure on a few.",
    ),
    "episode": (
        "{subject}: {rate_ratio:rough} times the usual failure rate since {starts_on}",
        "It has had {failures:count} failures since then, where {expected_failures:rough} were to be expected.",
        "Find what changed about then: a batch of parts, the duty, the crew, or the way that jobs are booked.",
    ),
    "season": (
        "{name}: {failures:count} of {all_failures:count} failures fall in {months}",
        f"The rate is then {{rate_ratio:rough}} times that of the other months ({_RANGE}), year after year.",
        "Do the cleaning, inspections and renewals just before {first_name}, and plan crews and spares for the peak.",
    ),
    "long_repairs": (
        "{name}: the {long_share:percent} of failures that last over {limit} carry {hours_share:percent} of the "
        "downtime",
        "Those {long:count} failures took {long_hours:figure} hours. The worth is their time beyond {limit}.",
        "Read their cards for what was waited for: parts, access, a specialist or a decision. Escalate any repair "
        "that passes {limit}.",
    ),
    "ageing": (
        "{name}: an asset's yearly cost rises by {rise_per_year:rough} with each year of its {age}",
        "On average one cost {young_cost:figure} in year {young_year} of its {age}, and {old_cost:figure} in year "
        "{old_year}. Rising prices are part of that.",
        "Budget for the rise, and set next year's cost against a new one's, purchase included.",
    ),
    "replacement": (
        "{asset}: at {age:rough} years it is past its economic life of {economic_life:rough}",
        "A year at its age costs about {cost_at_its_age:rough}, and a new one {replacement_cost:figure}.",
        "Plan its replacement, and meanwhile spend no more on a repair than it takes to bridge the wait.",
    ),
    "task": (
        "{harms:if}{name}: failures follow the task {task_id} | {name}: no effect is seen of the task {task_id}",
        ("It is done {jobs_per_year:rough} times a year.", "{evidence}"),
        "{proposal}",
    ),
    "trend": (
        "{name}: failures are coming faster",
        "{expected_failures:rough} are expected in the coming year, against {usual:rough} at its rate so far.",
        "Find what changed in duty, repairs or recording; weigh an overhaul or replacement.",
    ),
    "top_loss": (
        "{name}: {plant_share:percent} of {of_what} to expect",
        (
            "{count:if}It has failed {count:count} times, last on {last_on}. | It failed once, on {last_on}.",
            "One failure, on {worst_on}, is {worst:percent} of what it has lost.",
            "{has_mode:if}{reason}",
        ),
        "{next_action}",
    ),
}
ASSET = pl.when(HAS_CLASS).then(text("{asset_id} ({equipment_class})")).otherwise(text("Asset {asset_id}"))


def group_name(*, is_only_class: bool) -> pl.Expr:
    """A group as a headline names it. In a plant with no classes the mode is enough."""
    mode = pl.col("failure_mode")
    named = pl.when(mode != ALL_MODES).then(mode.replace(UNKNOWN_MODE, "mode not recorded"))
    unnamed = pl.lit(None if is_only_class else "assets with no class", pl.String)
    kind = pl.when(HAS_CLASS).then("equipment_class").otherwise(unnamed)
    return pl.concat_str(kind, named, separator=", ", ignore_nulls=True).replace("", "all assets")
