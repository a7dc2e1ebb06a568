"""How much of a real log's text the vocabularies code, and how the leaks agree with its publishers' labels.

The log is `excavators-cleaned.csv` of NIST's Nestor (Hodkiewicz and Ho, 2016). Its labels were made by the
publishers' keyword rules, so they measure agreement and not truth.
"""

import argparse
from pathlib import Path

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.jobs import JOB_CARDS
from bathtub.warehouse.ingest.coding import code_jobs

REPAIR = "PM01"


def coverage(log: pl.DataFrame, vocabularies: list[str]) -> list[float]:
    """A system, such as "hydraulic system", is the component of last resort, and is counted apart."""
    cards = JOB_CARDS.complete(log.select(description="OriginalShorttext", job_type=pl.lit("urgent_repair")))
    coded = code_jobs(cards, Settings.model_validate({"coding": {"vocabularies": vocabularies}}))
    failures = coded.filter(log["PMType"] == REPAIR)
    is_leak, is_labelled_leak = coded["symptom"].eq_missing("leak"), log["FM"].eq_missing("Leak")
    shares = (
        (~failures["component"].str.ends_with("system")).fill_null(False),
        failures["component"].is_not_null(),
        failures["symptom"].is_not_null(),
        is_leak.filter(is_labelled_leak),
        is_labelled_leak.filter(is_leak),
    )
    return [share.sum() / len(share) for share in shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, help="the labelled excavator log")
    # One line of the published file is badly quoted, in columns that are not used here.
    log = pl.read_csv(parser.parse_args().log, infer_schema=False, truncate_ragged_lines=True)
    print(
        f"{(log['PMType'] == REPAIR).sum():,} failures; {(log['FM'] == 'Leak').sum():,} rows labelled Leak\n"
    )
    print(
        "| Vocabulary | Part | Part or system | Symptom | Labelled leaks found | Leaks found that are labelled |"
    )
    print("|---|---|---|---|---|---|")
    for name, vocabularies in (("built-in", []), ("with `mobile_plant`", ["mobile_plant"])):
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in coverage(log, vocabularies))} |")


if __name__ == "__main__":
    main()
