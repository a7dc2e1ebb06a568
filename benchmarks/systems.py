"""System models: the simulation beside repyability's two engines, the exact engine on 500 parts, the fallback.

uv run --group bench python benchmarks/systems.py

Times are CPU seconds, the least of several turns. It ends with status 1 if a target is missed.
"""

import itertools
import sys
import time
from functools import partial

import numpy as np
import surpyval
from repyability import RepairableRBD

from bathtub.analytics.systems import evaluate_system
from bathtub.analytics.systems.documents import check_document
from bathtub.analytics.systems.layout import Layout
from bathtub.analytics.systems.long_run import long_run, plan_long_run

HISTORIES, FAILURES = 1000, 200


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
                "repair": {"family": "exponential", "mean": random.uniform(5, 25)},
            }
    return {"top": "line", "parts": parts, "blocks": blocks | {"line": {"of": list(blocks)}}}


def in_repyability(model):
    stages = [["in"], *(model["blocks"][name]["of"] for name in model["blocks"]["line"]["of"]), ["out"]]
    edges = [(a, b) for before, after in itertools.pairwise(stages) for a in before for b in after]
    components = {
        name: {
            "reliability": surpyval.Weibull.from_params([part["life"]["scale"], part["life"]["shape"]]),
            "repairability": surpyval.Exponential.from_params([1 / part["repair"]["mean"]]),
        }
        for name, part in model["parts"].items()
    }
    return RepairableRBD(edges, components)


def timed(functions, turns):
    """Each one's result and least CPU time. They take turns, so a busy spell slows them alike."""
    results, seconds = {}, dict.fromkeys(functions, np.inf)
    for _, (name, function) in itertools.product(range(turns), functions.items()):
        start = time.process_time()
        results[name] = function()
        seconds[name] = min(seconds[name], time.process_time() - start)
    return results, seconds


def simulation():
    """bathtub's time includes reading the model, the bounds, and each part's share of the lost output."""
    model = stages_in_series([1, 2, 3, 2, 1, 3, 2, 3, 2, 1, 3, 2], shape=1.5)
    document = model | {"simulation": {"always": True, "histories": HISTORIES, "failures": FAILURES}}
    run = plan_long_run(Layout(check_document(document)).system, check_document(document))
    peer = in_repyability(model)
    ours, theirs = evaluate_system(model)["availability"], peer.mean_availability()
    print(f"{run.histories:,} histories of {len(model['parts'])} parts over {run.horizon:,.0f} hours")
    print(f"  exact availability: bathtub {ours:.10f}, repyability {theirs:.10f}")

    def simulate():
        checked = check_document(document)
        return long_run(Layout(checked).system, checked).unavailability.complement()

    plain = partial(
        peer.availability,
        run.horizon,
        mc_samples=run.histories,
        seed=1,
        control_variate=False,
        conditional=False,
    )
    engines = {"bathtub": simulate} | {name: partial(plain, engine=name) for name in ("numba", "python")}
    results, seconds = timed(engines, 8)
    up = results.pop("bathtub")
    print(
        f"  bathtub             {seconds['bathtub']:6.3f} s          {up.value:.5f} ({up.lower:.5f} to {up.upper:.5f})"
    )
    for name, result in results.items():
        share, ratio = (
            result.system_uptime / (run.histories * run.horizon),
            seconds[name] / seconds["bathtub"],
        )
        print(
            f"  repyability, {name:6} {seconds[name]:6.3f} s  {ratio:5.1f}×  {share:.5f} (from new, no warm-up)"
        )
    return {
        "the exact figures agree": abs(ours - theirs) < 1e-9,
        "the simulation's bounds hold repyability's exact figure": up.lower <= theirs <= up.upper,
        "10 times faster than the Python engine": seconds["python"] >= 10 * seconds["bathtub"],
        "no slower than the numba engine": seconds["numba"] >= seconds["bathtub"],
    }


def exact():
    model = stages_in_series([2, 3] * 100, shape=1.5)
    unrepaired = model | {"parts": {name: {"life": part["life"]} for name, part in model["parts"].items()}}
    models = {"without repair": unrepaired, "with repair": model}
    results, seconds = timed({name: partial(evaluate_system, each) for name, each in models.items()}, 3)
    print(f"Every measure of {len(model['parts'])} parts")
    for name, result in results.items():
        simulated = [
            measure for measure, each in result.measures.items() if not each.method.startswith("exact")
        ]
        print(f"  {name:19} {seconds[name]:6.3f} s  simulated: {', '.join(simulated) or 'nothing'}")
    return {"500 parts in under a second": max(seconds.values()) < 1}


def too_many_states():
    name, model = "16 unlike parts, 1 crew", stages_in_series([2] * 8, shape=1) | {"crews": 1}
    results, seconds = timed({name: partial(evaluate_system, model)}, 1)
    method = results[name].measures["availability"].method
    print(f"{name} {seconds[name]:.3f} s  {method}")
    return {"too many states fall back to simulation": method.startswith("simulation, because")}


if __name__ == "__main__":
    targets = simulation() | exact() | too_many_states()
    for target, is_met in targets.items():
        print(f"{'met' if is_met else 'MISSED':7}{target}")
    sys.exit(not all(targets.values()))
