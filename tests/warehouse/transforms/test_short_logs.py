"""A log that covers only some weeks of the jobs. The pump runs every other week, and fails every tenth."""

from datetime import datetime, timedelta

import polars as pl
import pytest
from plants import build, notices


def week(number):
    return datetime(2022, 1, 3, 9) + timedelta(weeks=number)


def plant(folder, logged_weeks):
    jobs = "".join(f"A,urgent_repair,{week(number)}\n" for number in range(0, 101, 10))
    log = "".join(f"A,{week(number)},{'stop' if number % 2 else 'start'}\n" for number in logged_weeks)
    return build(
        folder, "asset_id,job_type,occurred_at\n" + jobs, upto="tbf", states="asset_id,time,state\n" + log
    )


def test_the_last_row_does_not_hold_for_years(tmp_path):
    work = plant(tmp_path, range(20))
    assert work.read("state_intervals").filter(state="standby")["hours"].sum() == 9 * 168
    assert work.read("time_bases")["time_base"].item() == "calendar"
    assert "states.csv ends on 2022-05-16" in notices(work)


def test_lives_before_the_log_are_not_fitted_as_running_time(tmp_path):
    work = plant(tmp_path, range(30, 101))
    lives = work.read("tbf").filter(pl.col("duration") > 0, failure_mode="all").sort("starts_at")
    assert lives["duration"].to_list() == pytest.approx([35] * 10)
    assert lives["start_known"].to_list() == [False] * 3 + [True] * 7
    assert "covers only part of the time observed for 1 asset(s): A" in notices(work)
