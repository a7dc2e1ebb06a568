"""`bathtub run` asks on a terminal. Elsewhere it publishes what it can, and gives the lines to paste."""

import contextlib
import os
import subprocess
import sys

import pytest
from maintained_plants import Part, plan_row, write_plant
from nights import query, small_plant
from plants import build_tables, write
from programs import bathtub_here

DOUBTFUL = "Zasób,Work type,Customer,Date\n" + "".join(
    f"Q-{n % 3},{['Z1', 'Z2'][n % 2]},Private {n % 4},2020-03-{n + 1:02}\n" for n in range(24)
)


def test_with_no_terminal_the_file_is_held_back_and_the_lines_are_printed(tmp_path):
    plant = small_plant(tmp_path)
    write(plant.inbox / "new.csv", DOUBTFUL)
    said = bathtub_here("run", tmp_path, status=2)
    assert 'source = "new.csv"\ncolumns.asset_id = ["Zasób"]' in said
    assert 'job_types.urgent_repair = ["Z1"]' in said
    assert query(plant, "SELECT name, status, jobs FROM extracts ORDER BY name") == [
        ("new.csv", "held", 0),
        ("night 0.csv", "read", 30),
    ]
    assert "Private" not in str(query(plant, "FROM notices") + query(plant, "FROM extracts"))


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_on_a_terminal_the_answers_are_written_and_the_run_goes_on(tmp_path):
    plant = small_plant(tmp_path, "# Mine\n[analysis]\nconfidence = 0.9")
    write(plant.inbox / "new.csv", DOUBTFUL)
    ours, its = os.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "bathtub", "run", tmp_path], stdin=its, stdout=its, stderr=its
    )
    os.close(its)
    os.write(ours, b"what?\na\n2\n")
    with contextlib.suppress(OSError):
        while os.read(ours, 4096):
            pass
    os.close(ours)
    assert process.wait() == 0
    assert plant.settings_file.read_text(encoding="utf-8").startswith("# Mine\n")
    failures = "SELECT DISTINCT source_job_type, left(asset_id, 2) FROM jobs WHERE job_type = 'urgent_repair'"
    assert query(plant, f"{failures} AND source_file = 'new.csv'") == [("Z2", "Q-")]


def test_no_new_change_is_advised_while_a_file_is_held_back(tmp_path):
    part = Part("pumps", shape=3, scale=400, assets=30)
    plant = write_plant(tmp_path, [part], [plan_row(part, failure_cost=20_000, preventive_cost=1000)])

    def decided_by():
        return (
            build_tables(plant, upto="schedule")
            .read("schedule")
            .filter(failure_mode="leak")["decided_by"]
            .item()
        )

    assert decided_by() == "change"
    write(plant.inbox / "new.csv", DOUBTFUL)
    assert decided_by() == "awaits_export"
