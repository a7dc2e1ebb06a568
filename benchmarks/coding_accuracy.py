"""How well text is coded, against people's labels and a simulated truth. Each plant goes through the real steps.

    python benchmarks/coding_accuracy.py ../shared/data/text [--show]

`failure_codes.txt` is from MWO2KG (Stewart, Hodkiewicz, Liu and French, 2022), and `maintie_half.json` from MaintIE
(Bikaun, French, Stewart, Liu and Hodkiewicz, 2024). The rules were written with three in four of MaintIE's texts in
view, so only every fourth measures them. `--show` lists the misses among the others.
"""

import argparse
import json
import os
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from bathtub.assets.stages import STEPS
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.plant import Plant

FIRST_DAY = date(2010, 1, 1)
NO_PARTS = ("PhysicalObject/Substance", "PhysicalObject/Organism")
SMALL_JOBS = (
    "Top up engine oil",
    "Engine leaking",
    "Engine noisy",
    "Replace engine",
    "Engine repairs",
    "Engine",
)


def table(name: str, cards: pl.DataFrame) -> pl.DataFrame:
    row = pl.int_range(pl.len())
    usual = {
        "job_id": row.cast(pl.String).str.zfill(6),
        "asset_id": pl.format("A{}", row % 10),
        "job_type": pl.lit("urgent_repair"),
        "occurred_at": pl.lit(FIRST_DAY) + pl.duration(days=row),
    }
    with tempfile.TemporaryDirectory() as folder:
        plant = Plant(Path(folder))
        plant.inbox.mkdir(exist_ok=True)
        cards = cards.with_columns(**{key: value for key, value in usual.items() if key not in cards.columns})
        cards.write_csv(plant.inbox / "jobs.csv")
        os.utime(plant.inbox / "jobs.csv", (1e9, 1e9))  # A file that has only just arrived is waited for.
        build = Build(STEPS, plant, plant.settings())
        with plant.locked():
            build.update(name)
        return build.cache.read(name)


def own_codes(file: Path, seed: int) -> tuple[float, float]:
    rows = [line.rsplit(",", 1) for line in file.read_text(encoding="utf-8").splitlines()]
    cards = pl.DataFrame(rows, ["description", "code"], orient="row")
    fold = pl.Series(np.random.default_rng(seed).permutation(cards.height) % 5)
    right = wrong = 0
    for each in range(5):
        jobs = table("jobs", cards.select("description", failure_mode=pl.when(fold != each).then("code")))
        learned = jobs.hstack(cards.select("code")).filter(pl.col("coded_by").str.contains("mode: learned"))
        right += (learned["failure_mode"] == learned["code"]).sum()
        wrong += (learned["failure_mode"] != learned["code"]).sum()
    return right / cards.height, wrong / cards.height


def stem(phrase: str) -> str:
    word = phrase.lower().replace("-", " ").split()[-1]
    return word.removesuffix("s").removesuffix("ie").removesuffix("e").removesuffix("y").removesuffix("s")


def objects(text: dict) -> list[str]:
    """Those that an activity or a state points to."""
    entities = text["entities"]
    pointed = (
        entities[each["tail"]]
        for each in text["relations"]
        if entities[each["head"]]["type"].startswith(("Activity", "State"))
    )
    return [
        " ".join(text["tokens"][each["start"] : each["end"]])
        for each in pointed
        if each["type"].startswith("PhysicalObject") and not each["type"].startswith(NO_PARTS)
    ]


def maintie(file: Path, show: bool) -> None:
    texts = json.loads(file.read_text(encoding="utf-8"))
    jobs = table("jobs", pl.DataFrame({"description": [each["text"] for each in texts]}))
    jobs = jobs.with_columns(
        objects=pl.Series([objects(each) for each in texts]),
        is_replace=pl.Series(
            [any(one["type"].endswith("Replace") for one in each["entities"]) for each in texts]
        ),
        renews=pl.col("renews").is_in(["component", "asset"]),
    )
    is_right = [
        stem(part) in map(stem, named) if part else False
        for part, named in jobs["component", "objects"].rows()
    ]
    jobs = jobs.with_columns(is_right=pl.when(pl.col("objects").list.len() > 0).then(pl.Series(is_right)))
    is_held_back = pl.int_range(pl.len()) % 4 == 3
    for name, half in (("in view", jobs.filter(~is_held_back)), ("held back", jobs.filter(is_held_back))):
        print(
            f"MaintIE, {name}: part right on {half['is_right'].mean():.1%} of {half['is_right'].count()}; "
            f"Replace found {half.filter('is_replace')['renews'].mean():.1%} of {half['is_replace'].sum()}, "
            f"rightly {half.filter('renews')['is_replace'].mean():.1%}"
        )
    if show:
        missed = jobs.filter(~is_held_back).filter(
            ~pl.col("is_right") | (pl.col("is_replace") != pl.col("renews"))
        )
        for row in missed["description", "component", "objects", "renews"].rows():
            print(*row, sep=" | ")


def simulated_shape(shape: float, seed: int) -> float:
    """Thirty machines for twelve years. A third of the changeouts, and five in six small jobs, do not say "replace"."""
    random, rows = np.random.default_rng(seed), []
    for asset in range(30):
        days = np.cumsum(900 * random.weibull(shape, 60)) - 3650
        changed = days[(days > 0) & (days < 4380)]
        words = ("Change out engine", "Engine failed, replaced", "Engine seized")
        small = random.uniform(0, 4380, 10 * len(changed))
        for when, texts, cost in ((changed, words, 90_000), (small, SMALL_JOBS, 300)):
            for day in when:
                invoice = round(cost * random.lognormal(0, 0.3))
                rows.append(
                    (f"M{asset}", FIRST_DAY + timedelta(int(day)), str(random.choice(texts)), invoice)
                )
    cards = pl.DataFrame(rows, ["asset_id", "occurred_at", "description", "cost"], orient="row")
    return table("component_lives", cards).filter(component="engine")["shape"].item()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--show", action="store_true")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    maintie(arguments.folder / "maintie_half.json", arguments.show)
    for seed in range(arguments.seeds):
        right, wrong = own_codes(arguments.folder / "failure_codes.txt", seed)
        print(f"Own codes, split {seed}: {right:.1%} right, {wrong:.1%} wrong")
        print(
            "  True shape, and found:",
            *(f"{true}: {simulated_shape(true, seed):.2f}" for true in (1, 2, 3.5)),
        )


if __name__ == "__main__":
    main()
