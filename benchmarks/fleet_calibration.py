"""How often planted drivers and episodes are found, on simulated plants that go through the pipeline."""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

from fleets import planted, recovered
from plants import built, make_plant

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--classes", type=int, default=400)
    classes = parser.parse_args().classes
    for seed, spread in enumerate((0.1, 0.25, 0.5), 1):
        cards, register, episodes = planted(classes, spread, seed)
        with tempfile.TemporaryDirectory() as folder:
            run = built(make_plant(Path(folder), cards, assets=register), "episodes")
            run.update("failure_drivers")
            found = recovered(run.cache, classes, episodes)
        print(f"variance {spread}:", ", ".join(f"{name} {share:.1%}" for name, share in found.items()))
