"""How often a task's effect is found, and what advice on five lives a group is worth."""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from maintained_plants import captured_saving, thin_plant
from plants import build
from programmes import effects_found, programme

VERDICTS = ("protects", "harms", "no_effect_seen", "cannot_tell")
SHAPES = {
    "2 to 4": (lambda random: random.uniform(2, 4), True),
    "2": (lambda random: 2, True),
    "1": (lambda random: 1, True),
    "0.8, 1 or 3.5, unlike within a name": (lambda random: random.choice([0.8, 1, 3.5]), False),
}


def task_effects(folder, classes):
    print("| the task | " + " | ".join(f"`{each}`" for each in VERDICTS) + " |\n" + "|---" * 5 + "|")
    work = build(folder, programme(classes, seed=1).write_csv(), upto="task_review")
    for truth, shares in effects_found(work.read("task_review")).items():
        print(f"| {truth} | " + " | ".join(f"{shares.get(each, 0):.1%}" for each in VERDICTS) + " |")


def thin_evidence(folder, components):
    print("\n| true shape | given an interval | saving captured |\n|---|---|---|")
    for number, (name, (shape, are_alike)) in enumerate(SHAPES.items()):
        schedule, parts, costs = thin_plant(folder / str(number), components, shape, are_alike=are_alike)
        saving = "" if name == "1" else f"{captured_saving(schedule, parts, costs, 1000):.1%}"
        print(f"| {name} | {schedule['interval_length'].is_not_null().mean():.1%} | {saving} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--classes", type=int, default=200)
    parser.add_argument("--components", type=int, default=50)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        task_effects(Path(scratch, "tasks"), given.classes)
        thin_evidence(Path(scratch), given.components)
