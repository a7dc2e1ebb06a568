"""A class's clock never changes under a plan that was written in its units."""

import pytest
from plants import build

from bathtub.data_contracts.errors import InputError

JOBS = "asset_id,equipment_class,occurred_at\nT1,truck,2024-01-01\nT1,truck,2024-06-01\n"
STUCK = "asset_id,read_at,reading,unit\n" + "".join(f"T1,2024-0{month}-01,0,hours\n" for month in range(1, 7))
PLAN = "equipment_class,failure_mode,policy,interval\nTruck,all,overhaul,2000\n"


def test_a_plan_in_hours_is_not_read_as_days_when_the_meters_are_unusable(tmp_path):
    with pytest.raises(InputError, match=r"readings of truck .* unit of its times in plan\.csv"):
        build(tmp_path, JOBS, upto="time_bases", meters=STUCK, plan=PLAN)


@pytest.mark.parametrize(
    "more", [{}, {"plan": PLAN, "settings": '[analysis.time_base]\ntruck = "calendar"\n'}]
)
def test_with_no_times_in_the_plan_or_a_stated_time_base_the_class_ages_in_days(tmp_path, more):
    work = build(tmp_path, JOBS, upto="time_bases", meters=STUCK, **more)
    assert work.read("time_bases")["unit"].to_list() == ["days"]
