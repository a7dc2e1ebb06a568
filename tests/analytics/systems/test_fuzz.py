"""A damaged model gives a sound result or a ModelError: no other error, no warning, no runaway."""

import copy
import math
import random
import tomllib
import tracemalloc
from contextlib import suppress

import pytest
from system_models import EXAMPLES, example, part, random_model

from bathtub.analytics.life.families import FAMILIES
from bathtub.analytics.systems import ModelError, evaluate_system

pytestmark = pytest.mark.filterwarnings("error")

NAMES = sorted(path.stem for path in EXAMPLES.glob("*.toml"))
NUMBERS = [0, 1, 2, 3, -1, 0.5, 0.03, 40, 1e-6, 1e-12, 1e-300, 1 - 1e-9, 1e6, 1e15, 1e308, 10**400]
ODDITIES = [math.nan, math.inf, True, "", "none", "*", "é\0", [], [[]], [1, "a"], {}, {"": {}}]
KEYS = """age always_full budget capacity count crew_cost crews delay demand downtime_cost hours_per_day above
inspection_period life_factor mission_time need output_threshold partial price short_share standby switch
survival_threshold repair_factor observed output after start asset""".split()  # noqa: SIM905


def places(value):
    """Every table or list in a document, with each of its keys."""
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def odd_distribution(chance):
    name, family = chance.choice(list(FAMILIES.items()))
    values = {each.name: chance.choice([0.03, 0.3, 0.9, 5, 400, 1e9]) for each in family.parameters}
    return chance.choice(
        [{"family": name, **values}] * 4 + [{"family": "fixed", "mean": chance.choice(NUMBERS)}]
    )


def damaged(seed):
    chance = random.Random(seed)
    model = tomllib.loads(example(chance.choice(NAMES))) if seed % 4 else random_model(seed // 4)
    if chance.random() < 0.8:
        model.pop("variants", None)
    for _ in range(chance.choice([1, 1, 2, 3])):
        everywhere = list(places(model))
        numbers = [(table, key) for table, key in everywhere if isinstance(table[key], int | float)]
        times = [(table, key) for table, key in everywhere if key in ("life", "repair", "stress", "strength")]
        (table, key), kind = chance.choice(everywhere), chance.random()
        if kind < 0.3 and times:
            table, key = chance.choice(times)
            table[key] = odd_distribution(chance)
        elif kind < 0.7 and numbers:
            table, key = chance.choice(numbers)
            table[key] = chance.choice(NUMBERS)
        elif kind < 0.8 and isinstance(table, dict):
            table[chance.choice(KEYS)] = chance.choice([*NUMBERS, True, True])
        elif kind < 0.87 and len(model) > 1:
            del table[key]
        else:
            other, its_key = chance.choice(everywhere)
            table[key] = copy.deepcopy(chance.choice([other[its_key], str(its_key), chance.choice(ODDITIES)]))
    return model | {"simulation": {"histories": 10, "failures": 10, "always": chance.random() < 0.2}}


def is_evaluated(model):
    """Whatever is accepted must keep the rules of the system tables, or it would fail the nightly run."""
    try:
        result = evaluate_system(model)
    except ModelError:
        return False
    for row in result.results + result.options:
        known = [row[each] for each in ("lower", "value", "upper") if row[each] is not None]
        assert known == sorted(known), row
        assert row["method"].startswith(("exact", "simulation", "counted"))
        assert (
            row["unit"] != "share"
            or row["measure"] == "availability_return"
            or all(0 <= x <= 1 for x in known)
        )
    for row in (
        result.results + result.options + result.parts + result.curve + result.shares + result.structure
    ):
        for column, value in row.items():
            assert not isinstance(value, float) or math.isfinite(value), row
            if value is not None and column.startswith(("share", "surviv", "fails")):
                assert 0 <= value <= 1, row
    return True


def test_damaged_values():
    outcomes = [is_evaluated(damaged(seed)) for seed in range(200)]
    assert 40 < sum(outcomes) < 160


def test_damaged_text():
    chance, outcomes = random.Random(1), []
    for _ in range(300):
        text = example(chance.choice([name for name in NAMES if "store" not in name]))
        start = chance.randrange(len(text))
        scrap = chance.choice(["", *"[]{}\"'=.,#\n\\-e9\0", text[start : start + 40]])
        outcomes.append(is_evaluated(text[:start] + scrap + text[start + chance.choice([0, 1, 30]) :]))
    assert 10 < sum(outcomes) < 290


def nested(depth, width):
    blocks = {
        f"b{n}_{k}": {"of": [f"b{n + 1}_{j}" for j in range(width)]}
        for n in range(depth)
        for k in range(width)
    }
    blocks |= {f"b{depth}_{k}": {"of": ["p"]} for k in range(width)}
    return {"top": "b0_0", "parts": {"p": part(100, 1)}, "blocks": blocks}


def like_parts(count, **block):
    return {"top": "b", "parts": {"p": part(100, 1, count=count)}, "blocks": {"b": {"of": ["p"], **block}}}


HUGE = {
    "deep lists": "top = " + "[" * 100_000,
    "deep tables": "top = 'p'\n[variants.a." + "b." * 3000 + "c]\nd = 1",
    "a long number": "crews = " + "9" * 10_000,
    "a billion parts": like_parts(10**9),
    "a billion histories": like_parts(2) | {"simulation": {"always": True, "histories": 10**9}},
    "a long chain of blocks": nested(1500, 1),
    "2^200 paths": nested(200, 2),
}


@pytest.mark.parametrize("name", HUGE)
def test_a_huge_model_takes_little_memory(name):
    tracemalloc.start()
    try:
        with suppress(ModelError):
            evaluate_system(HUGE[name])
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()
