"""The unavailability due to each class of outage, and what better diagnostics would return. Lane (1987).

Each class takes J hours for every running hour, so A = 1/(1 + ΣJ) (eq. 3). Outages of other faults, and
those without a code, make up a rest that the upgrade leaves alone (eq. 13).
"""

from bathtub.analytics.systems.documents import suggestion
from bathtub.analytics.systems.results import SHARE, Estimate, Evaluation, ModelError
from bathtub.analytics.systems.schema import OUTAGE_CLASSES, DiagnosisSpec, DiagnosticsModel, DiagnosticsSpec

OTHER = "other"
_DAYS_A_YEAR = 365.25
_REPAIRED = ("located_automatically", "misled", "located_by_hand")


def outage_ratios(spec: DiagnosisSpec, rate: float, place: str) -> dict[str, float]:
    """J for each class: its share of the outages, times their rate and their length (eq. 4 to 9)."""

    def given(key: str) -> float:
        value: float | None = getattr(spec, key)
        if value is None:
            how = "without" if spec.dependability is None else "with"
            raise ModelError(
                f"{place}.{key}: this is needed {how} an indicator, which is given by its dependability."
            )
        return value

    needed, dependable = spec.repair_needed, spec.dependability
    if dependable is None:
        hours = {
            "unjustified": (1 - needed) * given("unjustified_time"),
            "located_by_hand": needed * (given("diagnosis_time") + spec.repair_time),
        }
    else:
        hours = {
            "reset": dependable * (1 - needed) * given("reset_time"),
            "false_alarm": (1 - dependable) * (1 - given("misleads")) * given("false_alarm_time"),
            "located_automatically": dependable * needed * spec.repair_time,
            "misled": (1 - dependable)
            * given("misleads")
            * (given("misled_time") + given("misled_repair_time")),
        }
    return {name: rate * hours.get(name, 0) for name in OUTAGE_CLASSES}


def evaluate_diagnostics(model: DiagnosticsModel) -> Evaluation:
    spec, result = model.diagnostics, Evaluation()
    present, rate, method = _present(spec)
    availability = 1 / (1 + sum(present.values()))
    result.add("availability", Estimate(availability, method), SHARE)
    result.add_shares(
        "unavailability_by_class", ((name, ratio * availability) for name, ratio in present.items())
    )
    for row, name in zip(result.shares, present, strict=True):
        row["count"] = spec.outages[name].count if name in spec.outages else None
    if spec.upgrade is None:
        return result
    new_rate = rate if spec.upgrade.outage_rate is None else spec.upgrade.outage_rate
    after = outage_ratios(spec.upgrade, new_rate, "diagnostics.upgrade") | {OTHER: present[OTHER]}
    upgraded = Estimate(1 / (1 + sum(after.values())), "exact: Lane's outage classes")
    result.notes += _vanished_faults(spec, rate, spec.upgrade, new_rate)
    result.add("availability_after_upgrade", upgraded, SHARE)
    result.add("availability_return", upgraded.mapped(1, -availability), SHARE)
    result.add_shares(
        "unavailability_after_upgrade", ((name, j * (upgraded.value or 0)) for name, j in after.items())
    )
    if model.downtime_cost is not None:
        money = result.measures["availability_return"].mapped(
            model.downtime_cost * model.hours_per_day * _DAYS_A_YEAR
        )
        result.add("return_per_year", money, "money/year")
        if spec.upgrade_cost is not None and money.value and money.value > 1e-9:
            result.add("payback_time", Estimate(spec.upgrade_cost / money.value, money.method), "years")
    return result


def _share_repaired(spec: DiagnosisSpec) -> float:
    """Of the outages, those that end in a repair."""
    if spec.dependability is None:
        return spec.repair_needed
    return spec.dependability * spec.repair_needed + (1 - spec.dependability) * (spec.misleads or 0)


def _vanished_faults(
    spec: DiagnosticsSpec, rate: float, upgrade: DiagnosisSpec, new_rate: float
) -> list[str]:
    """At a fixed rate of outages, more false alarms mean fewer repairs: a poor indicator would look good."""
    if spec.present is not None:
        today = rate * _share_repaired(spec.present)
    else:
        repairs = sum(each.count for name, each in spec.outages.items() if name in _REPAIRED)
        today = repairs / (spec.running_hours or 1)
    share = _share_repaired(upgrade)
    if new_rate * share >= 0.95 * today:
        return []
    cure = (
        f" For as many as today, set diagnostics.upgrade.outage_rate to {today / share:.3g}." if share else ""
    )
    return [
        f"The upgrade has {1 - new_rate * share / today:.0%} fewer real repairs than today, which flatters its "
        f"return: diagnostics find faults, but do not prevent them.{cure}"
    ]


def _present(spec: DiagnosticsSpec) -> tuple[dict[str, float], float, str]:
    """Today's J by class, the rate of the classed outages, and the method."""
    for key, names, known in (
        ("codes", spec.codes, OUTAGE_CLASSES),
        ("outages", spec.outages, (*OUTAGE_CLASSES, OTHER)),
    ):
        for name in names:
            if name not in known:
                raise ModelError(
                    f"diagnostics.{key}.{name}: this is no class of outage. {suggestion(name, known)}"
                )
    if spec.outages and spec.present:
        raise ModelError("diagnostics.present: the outages are counted already. Give one or the other.")
    if spec.outages:
        if spec.running_hours is None:
            raise ModelError("diagnostics.running_hours: give the running time in which the outages arose.")
        ratios = dict.fromkeys((*OUTAGE_CLASSES, OTHER), 0.0)
        ratios |= {name: each.hours / spec.running_hours for name, each in spec.outages.items()}
        rate = sum(each.count for name, each in spec.outages.items() if name != OTHER) / spec.running_hours
        method = "counted: recorded outages by Lane's classes"
    elif spec.present is not None and spec.present.outage_rate is not None:
        rate, method = spec.present.outage_rate, "exact: Lane's outage classes"
        ratios = outage_ratios(spec.present, rate, "diagnostics.present") | {OTHER: 0}
    elif spec.is_recorded and spec.present is None:
        raise ModelError(
            "diagnostics: the outages come from a warehouse. Add --plant with the plant's folder."
        )
    else:
        raise ModelError("diagnostics.present.outage_rate: this is needed, unless the outages are counted.")
    if spec.availability is not None:
        classed = sum(ratios[name] for name in OUTAGE_CLASSES)
        if 1 / spec.availability - 1 < classed - 1e-12:
            raise ModelError(
                f"diagnostics.availability: these outages alone leave at most {1 / (1 + classed):.6g}."
            )
        ratios[OTHER] = max(1 / spec.availability - 1 - classed, 0)
    return ratios, rate, method
