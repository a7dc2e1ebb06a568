"""Numbers and names as a sentence needs them: rounded to what is known, in plain words."""

import math
from datetime import date

from bathtub.data_contracts.tables.common import ALL_MODES, UNCLASSIFIED, UNKNOWN_MODE

NOT_KNOWN = "not known"

FINDINGS = {
    "change": ("Change the plan", "saved a year"),
    "rework": ("Stop rework", "saved a year by ending it"),
    "bad_actor": ("Bad actor", "excess a year"),
    "worst_assets": ("Worst assets", "excess a year"),
    "driver": ("Driver", "excess a year"),
    "episode": ("Episode", "a year, while it lasts"),
    "season": ("Season", "excess a year"),
    "long_repairs": ("Long repairs", "lost a year"),
    "ageing": ("Cost of age", "more each year"),
    "replacement": ("Replace", "at stake a year"),
    "task": ("Planned task", "at stake a year"),
    "trend": ("Trend", "excess a year"),
    "top_loss": ("Large loss", "lost a year"),
}
"""For each kind of finding, its label and what its worth is."""

_POLICIES = {
    "run_to_failure": ("Run to failure", ""),
    "age_replacement": ("Renew by age", "Renew at an age of {}"),
    "block_replacement": ("Renew at fixed dates", "Renew every {}"),
    "overhaul": ("Overhaul", "Overhaul every {}"),
    "inspection": ("Inspect", "Inspect every {}"),
    "monitoring": ("Monitor continuously", ""),
}


def number(value: float | None, digits: int = 3) -> str:
    """To so many significant digits, with no exponent: 12,300 or 0.0456."""
    if value is None or not math.isfinite(value):
        return NOT_KNOWN
    if value == 0:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(value: float | None, currency: str = "", digits: int = 2) -> str:
    """An estimate gets two digits; pass three for a sum of recorded costs."""
    if value is None:
        return NOT_KNOWN
    amount = number(abs(value), digits)
    gap = "\N{NO-BREAK SPACE}" if currency[-1:].isalpha() else ""
    return f"{'−' if value < 0 else ''}{currency}{gap}{amount}"


def worth(value: float, measure: str, currency: str = "") -> str:
    """An estimate in one of the measures of loss."""
    if measure == "cost":
        return money(value, currency)
    return span(value, "hours" if measure == "downtime" else "failures", 2)


def percent(share: float | None) -> str:
    """Whole percents, with decimals only near the ends, so that 99.96% never reads as 100%."""
    if share is None:
        return NOT_KNOWN
    nearest_end = min(abs(share), abs(1 - share))
    decimals = sum(0 < nearest_end < limit for limit in (0.05, 0.005, 0.0005, 0.00005))
    return f"{100 * share:.{decimals}f}%"


def between(lower: float | None, upper: float | None, digits: int = 2) -> str:
    return "" if lower is None or upper is None else f"{number(lower, digits)} to {number(upper, digits)}"


def count(things: int, noun: str) -> str:
    return f"{things:,} {noun if things == 1 else noun + 's'}"


def day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def words(code: str | None) -> str:
    return (code or "").replace("_", " ")


def span(value: float | None, unit: str | None, digits: int = 3) -> str:
    if value is None:
        return NOT_KNOWN
    amount, name = number(value, digits), words(unit)
    return f"{amount} {name.removesuffix('s') if amount == '1' else name}".strip()


def length(years: float) -> str:
    return span(years, "years", 2) if years >= 1 else count(round(years * 365.25), "day")


def policy(name: str | None, interval: float | None = None, unit: str | None = None) -> str:
    if name is None:
        return ""
    bare, timed = _POLICIES.get(name, (words(name), ""))
    return timed.format(span(interval, unit, 5)) if timed and interval else bare


def group_name(equipment_class: str, failure_mode: str) -> str:
    mode = {ALL_MODES: "any failure", UNKNOWN_MODE: "mode not recorded"}.get(failure_mode, failure_mode)
    if equipment_class == UNCLASSIFIED and failure_mode != ALL_MODES:
        return mode
    return f"{class_name(equipment_class)}: {mode}"


def class_name(equipment_class: str) -> str:
    return "assets with no class" if equipment_class == UNCLASSIFIED else equipment_class


def in_a_sentence(text: str) -> str:
    """Only the first letter is lowered, since a unit may have capitals."""
    return text[:1].lower() + text[1:]


def advice(verdict: str | None, name: str | None, interval: float | None, unit: str | None) -> str:
    """A verdict with its policy, in a few words."""
    if verdict == "fix_early_failures_first":
        return "Stop the early failures first"
    return policy(name, interval, unit) if name and verdict != "cannot_tell" else "No advice"
