"""Time this bathtub against another, such as the last release, in turns on the same files.

The cores' speed drifts, so only the ratio within a pair means much. The median of those ratios is printed.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from scale import BATHTUB, measure, together


def runs(command: list[str], template: Path, plant: Path, *, edit_plan: bool) -> dict[str, float]:
    shutil.rmtree(plant, ignore_errors=True)
    shutil.copytree(template, plant)
    first = together("", measure(*command, "run", plant))
    found = {"seconds": first.seconds, "GB": first.peak_gb}
    if edit_plan:
        plan = plant / "plan.csv"
        plan.write_text("\n".join(plan.read_text().splitlines()[:-1]) + "\n")
        rerun = together("", measure(*command, "run", plant)).seconds
        found["rerun after an edit of the plan, as a share"] = rerun / first.seconds
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="the other bathtub command, which also writes the demo")
    parser.add_argument("input", help="an export, or a number of demo jobs")
    parser.add_argument("--pairs", type=int, default=3)
    parser.add_argument(
        "--edit-plan", action="store_true", help="also time this bathtub after an edit of the plan"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        template, plant = Path(scratch, "template"), Path(scratch, "plant")
        if arguments.input.isdecimal():
            demo = [arguments.other, "demo", template, "--jobs", arguments.input, "--no-run"]
            subprocess.run(demo, check=True, capture_output=True)
        else:
            (template / "inbox").mkdir(parents=True)
            shutil.copy2(arguments.input, template / "inbox")
        pairs = []
        for _ in range(arguments.pairs):
            other = runs([arguments.other], template, plant, edit_plan=False)
            this = runs(BATHTUB, template, plant, edit_plan=arguments.edit_plan)
            pairs.append((other, this))
            for name, found in (("other", other), ("this", this)):
                print(name, ", ".join(f"{value:.2f} {unit}" for unit, value in found.items()), flush=True)
    for unit in ("seconds", "GB"):
        print(f"this / other, {unit}: {median(this[unit] / other[unit] for other, this in pairs):.2f}")
