"""System models for tests: small ones by hand, and random ones from a seed."""

from pathlib import Path

import numpy as np

from bathtub.analytics.systems import Estimate

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "systems"


def example(name):
    return (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")


def exponential(mean):
    return {"family": "exponential", "mean": mean}


def part(life, repair=None, **more):
    return {"life": exponential(life), **({"repair": exponential(repair)} if repair else {}), **more}


def option_of(result, option, measure):
    row = next(row for row in result.options if (row["option"], row["measure"]) == (option, measure))
    return Estimate(row["value"], row["method"], row["lower"], row["upper"])


def variant(result, option, measure):
    return option_of(result, option, measure).value


def within_bounds(truth, estimate):
    return estimate.method.startswith("simulation") and estimate.lower <= truth <= estimate.upper


def block_of(parts, **block):
    """A model of one block that holds all these parts."""
    return {"top": "all", "parts": parts, "blocks": {"all": {"of": list(parts), **block}}}


def stages_in_series(widths, shape):
    """Stages of active parallel parts, with Weibull lives and exponential repairs."""
    random = np.random.default_rng(1)
    parts, blocks = {}, {}
    for stage, width in enumerate(widths):
        names = [f"p{stage}_{number}" for number in range(width)]
        blocks[f"s{stage}"] = {"of": names, "need": 1}
        for name in names:
            parts[name] = {
                "life": {"family": "weibull", "shape": shape, "scale": random.uniform(800, 1600)},
                "repair": exponential(random.uniform(5, 25)),
            }
    return {"top": "line", "parts": parts, "blocks": blocks | {"line": {"of": list(blocks)}}}


def shares(result, breakdown):
    return {row["member"]: row["share"] for row in result.shares if row["breakdown"] == breakdown}


def by_part(result, column):
    return {row["part"]: row.get(column) for row in result.parts}


def _distribution(random, mean, memoryless):
    family = "exponential" if memoryless else random.choice(["weibull", "lognormal", "gamma"])
    shape = (
        {}
        if memoryless
        else {"shape": random.uniform(0.4, 1) if family == "lognormal" else random.uniform(0.7, 3)}
    )
    return {"family": str(family), "mean": mean, **shape}


def random_model(seed):
    """One that an exact engine solves. Every other seed has standby or crews, and so exponential times."""
    random, memoryless = np.random.default_rng(seed), seed % 2 == 1
    parts, blocks = {}, {}

    def new_part(**more):
        parts[name := f"p{len(parts)}"] = {
            "life": _distribution(random, random.uniform(100, 400), memoryless),
            "repair": _distribution(random, random.uniform(5, 40), memoryless),
            "age": random.uniform(0, 100),
            **more,
        }
        return name

    def new_block(**form):
        blocks[name := f"b{len(blocks)}"] = form
        return name

    free = [new_part(short_share=float(random.choice([0, 0, 0.3]))) for _ in range(2 if memoryless else 4)]
    members = [new_block(of=free[:2], need=1), new_block(of=free[1:] + free[:1])]
    if memoryless:
        units = [new_part(), new_block(of=[new_part(), new_part()]) if random.random() < 0.5 else new_part()]
        units += [new_part()] if random.random() < 0.4 else []
        need, switch = int(random.integers(1, len(units))), float(random.choice([1, 0.8]))
        members.append(
            new_block(of=units, need=need, standby=True, switch=switch, partial=bool(random.random() < 0.5))
        )
    else:
        members.append(
            new_block(
                of=[new_part(capacity=float(size)) for size in random.choice([0.4, 0.5, 0.7], 3)], need=1
            )
        )
        members.append(
            new_block(of=[free[0], free[2], new_part()], need=2, partial=bool(random.random() < 0.5))
        )
    either = new_block(of=members[1:], need=int(random.integers(1, len(members))))
    model = {"top": new_block(of=[members[0], either, *members[2:3]]), "parts": parts, "blocks": blocks}
    if memoryless and len(parts) <= 5 and random.random() < 0.8:
        model["crews"] = int(random.integers(1, 3))
    return model | {
        "output_threshold": float(random.choice([1, 0.5])),
        "survival_threshold": 0.7,
        "mission_time": 80,
    }
