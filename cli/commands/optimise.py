"""`bathtub optimise`: the policies side by side, from parameters alone."""

from typing import Annotated, Literal

import typer

Number = float | None


def optimise(
    shape: Annotated[Number, typer.Option(help="The life's shape.")] = None,
    scale: Annotated[Number, typer.Option(help="Its scale. All times are in this unit.")] = None,
    mean: Annotated[Number, typer.Option(help="Its mean, in place of the scale.")] = None,
    family: Annotated[
        str | None, typer.Option(help="weibull by default, or exponential where only --mean is given.")
    ] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Another parameter of the family, as in mu=6.2."),
    ] = None,
    failure_cost: Annotated[Number, typer.Option(help="The whole cost of a failure.")] = None,
    preventive_cost: Annotated[Number, typer.Option(help="The cost of a planned renewal.")] = None,
    inspection_cost: Annotated[
        Number, typer.Option(help="The cost of an inspection or a proof test.")
    ] = None,
    failure_downtime: Annotated[Number, typer.Option(help="The downtime of a failure.")] = None,
    preventive_downtime: Annotated[Number, typer.Option(help="That of a planned renewal.")] = None,
    inspection_downtime: Annotated[Number, typer.Option(help="That of an inspection.")] = None,
    warning_time: Annotated[Number, typer.Option(help="The mean time from a defect to the failure.")] = None,
    planning_delay: Annotated[Number, typer.Option(help="The mean time from a find to the renewal.")] = None,
    detection: Annotated[Number, typer.Option(help="The share of failures that give a sign.")] = None,
    b: Annotated[Number, typer.Option("--b", help="Sherwin's b, for constant-risk inspection.")] = None,
    refund: Annotated[Number, typer.Option(help="The share refunded if a new item is rejected.")] = None,
    monitor_cost_rate: Annotated[Number, typer.Option(help="A monitor's cost for a unit of time.")] = None,
    monitor_mtbf: Annotated[Number, typer.Option(help="The monitor's own mean life.")] = None,
    monitor_repair_time: Annotated[Number, typer.Option(help="How long a failed monitor is out.")] = None,
    downtime_cost_rate: Annotated[
        Number, typer.Option(help="The cost of a unit of downtime, on top of the other costs.")
    ] = None,
    repair_cost: Annotated[Number, typer.Option(help="The mean bill within a failure's cost.")] = None,
    age: Annotated[Number, typer.Option(help="The age at which to give the repair limit.")] = None,
    max_unavailability: Annotated[
        Number, typer.Option(help="The target of a proof test, as a share.")
    ] = None,
    max_risk: Annotated[Number, typer.Option(help="The greatest chance of failure in one interval.")] = None,
    aim: Annotated[Literal["cost", "availability"] | None, typer.Option(help="cost by default.")] = None,
    interval: Annotated[Number, typer.Option(help="Price this interval, rather than seek the best.")] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(help="Only this policy. May be repeated. By default, all that can be priced."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print a JSON list, with a row for each policy.")
    ] = False,
) -> None:
    """Find each maintenance policy's best interval and cost for one life distribution, with no plant."""
    terms = {name: value for name, value in locals().items() if value is not None}
    from bathtub.cli.policy_comparison import compare_policies, life_from, show_policies
    from bathtub.cli.terminal import show_json

    of_life: dict[str, float] = {
        name: terms.pop(name) for name in ("shape", "scale", "mean") if name in terms
    }
    for name in ("family", "parameter", "policy", "as_json"):
        terms.pop(name, None)
    rows, lacks = compare_policies(life_from(family, of_life, parameter or []), terms, policy or [])
    if as_json:
        show_json(rows.to_dicts())
    else:
        show_policies(rows, lacks)
