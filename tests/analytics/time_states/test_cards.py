"""What each kind of job card says about its asset's time. Ten days, 240 hours, are observed."""

import pytest
from time_accounts import account


def card(*times, **fields):
    """A card on 2 March, from its instants in order as "08:00"; None leaves one out."""
    names = ("occurred_at", "started_at", "finished_at", "restarted_at")
    return {name: f"2024-03-02 {time}" for name, time in zip(names, times, strict=False) if time} | fields


def split(repair):
    return repair["downtime_hours"], repair["active_hours"], repair["waiting_hours"]


def test_sherwins_job_card_waits_nineteen_and_a_half_hours_for_labour():
    sherwin = {
        "occurred_at": "1979-10-31 18:50",
        "started_at": "1979-11-01 14:20",
        "finished_at": "1979-11-02 12:20",
        "delay_reason": "Mech. fitters all busy",
        "state_at_finish": "S",
        "follow_on_job_id": "87655",
    }
    result = account([sherwin], start="1979-10-31", end="1979-11-03")
    assert result.hours() == {"running": 30.5, "awaiting_labour": 19.5, "repair": 22}
    assert result.repair()["awaiting_labour_hours"] == 19.5
    assert split(result.repair()) == (41.5, 22, 19.5)


@pytest.mark.parametrize(
    ("reason", "state"),
    [
        ("No parts in stock", "awaiting_spares"),
        ("WMATL", "awaiting_spares"),
        ("awaiting_labour", "awaiting_labour"),
        ("waiting for the mechanical seal on order", "awaiting_spares"),
        ("Permit for the electrician", "awaiting_admin"),
        ("other department", "awaiting_admin"),
        ("L.M+F", "awaiting_labour"),
        (None, "awaiting_admin"),
    ],
)
def test_the_delay_reason_names_the_wait(reason, state):
    result = account(
        [card("08:00", "10:00", "11:00", delay_reason=reason)], delay_words={"labour": ["l.m+f"]}
    )
    assert result.hours() == {"running": 237, state: 2, "repair": 1}
    assert bool(result.notices) == (reason == "other department")


@pytest.mark.parametrize(
    ("left", "state", "downtime"),
    [
        ("Standby", "standby", 1),
        ("reduced output", "impaired", 1),
        ("not running", "awaiting_admin", 5),
        ("awaiting spares", "awaiting_spares", 5),
        (None, "awaiting_admin", 5),
    ],
)
def test_from_finish_to_restart_is_the_state_at_finish(left, state, downtime):
    result = account([card("08:00", "08:00", "09:00", "13:00", state_at_finish=left)])
    assert result.hours() == {"running": 235, "repair": 1, state: 4}
    assert result.repair()["downtime_hours"] == downtime


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (card("08:00"), (None, None, None)),
        (card("08:00", "08:00", "08:00"), (None, None, None)),
        (card("08:00", "09:00"), (None, None, None)),
        (card("08:00", None, "11:00"), (3, None, None)),
        (card("08:00", None, None, "11:00"), (3, None, None)),
        (card("08:00", "11:00", "11:00"), (3, None, None)),
        (card("08:00", downtime_hours=2.5), (2.5, None, None)),
        (card("08:00", "08:00", downtime_hours=2.5), (2.5, None, None)),
        (card("08:00", "09:00", downtime_hours=2.5), (2.5, 1.5, 1)),
        (card("08:00", "20:00", "22:00", downtime_hours=3), (3, 2, 1)),
        (card("08:00", "09:00", "22:00", downtime_hours=3), (3, None, None)),
        (card("08:00", "09:00", "10:00", downtime_hours=5), (5, 1, 4)),
        (card("08:00", "09:00", "10:00", "12:00", downtime_hours=9), (4, 1, 3)),
        (card("08:00", "09:00", "15:00", "12:00"), (4, 3, 1)),
        (card("08:00", "09:00", "10:00", state_at_finish="failed"), (None, None, None)),
        (card("08:00", downtime_hours=1e15), (None, None, None)),
        (card("00:00", date_only=True), (None, None, None)),
        (card("00:00", date_only=True, finished_at="2024-03-05"), (None, None, None)),
        (card("00:00", date_only=True, is_open=True), (None, None, None)),
        (card("00:00", "09:00", "10:00", date_only=True), (None, None, None)),
        (card("00:00", "09:00", "10:00", date_only=True, downtime_hours=4), (4, 1, 3)),
        (card("00:00", date_only=True, downtime_hours=4), (4, None, None)),
    ],
)
def test_what_a_card_does_not_say_is_unknown(given, expected):
    assert split(account([given]).repair()) == expected


def test_a_card_with_only_a_finish_and_a_duration_ends_at_its_finish():
    stay = account([card("12:00", None, "12:00", downtime_hours=4)]).stays.filter(state="repair")
    assert (stay["starts_at"].dt.hour().item(), stay["ends_at"].dt.hour().item()) == (8, 12)


def test_durations_on_one_bare_date_add_up():
    cards = [card("00:00", date_only=True, downtime_hours=hours) for hours in (3, 2)]
    assert account(cards).hours() == {"running": 235, "repair": 5}


def test_finishes_that_are_all_at_midnight_are_dates():
    cards = [{"occurred_at": f"2024-03-{day:02} 08:00", "finished_at": "2024-03-11"} for day in range(1, 11)]
    assert account(cards).ttr["downtime_hours"].is_null().all()


def test_repair_outranks_preventive_which_outranks_waiting():
    result = account(
        [card("08:00", "12:00", "14:00"), card("10:00", "10:00", "15:00", job_type="preventive")]
    )
    assert result.hours() == {"running": 233, "awaiting_admin": 2, "preventive": 3, "repair": 2}
    assert split(result.repair()) == (4, 2, 2)
    assert result.repair()["elapsed_hours"] == 6
    assert result.preventive.select("downtime_hours", "elapsed_hours").row(0) == (3, 5)


def test_duplicate_paperwork_neither_adds_nor_hides_downtime():
    timed = card("08:00", "09:00", "12:00")
    assert split(account([timed, card("08:30", event="J1")]).repair()) == (4, 3, 1)
    assert account([timed, timed | {"event": "J1"}]).repair()["elapsed_hours"] == 4
    assert split(account([timed, card("20:00", event="J1")]).repair()) == (None, None, None)


def test_an_asset_left_failed_waits_for_its_follow_on():
    first = card("08:00", "08:00", "09:00", state_at_finish="Failed", follow_on_job_id="J2")
    result = account([first, card("15:00", "15:00", "17:00", delay_reason="spares", event="J1")])
    assert result.hours() == {"running": 231, "repair": 3, "awaiting_spares": 6}
    assert split(result.repair()) == (9, 3, 6)


def test_an_asset_restarted_before_its_follow_on_runs_impaired():
    first = card("08:00", "08:00", "09:00", state_at_finish="Run", follow_on_job_id="J2")
    result = account([first, card("09:00", "15:00", "17:00", event="J1")])
    assert result.hours() == {"running": 231, "repair": 3, "impaired": 6}


def test_planned_work_stops_the_asset_only_when_it_starts():
    assert account([card("01:00", "10:00", "12:00", job_type="preventive")]).hours()["running"] == 238
    defect = account([card("01:00", "10:00", "12:00", job_type="defect_repair")])
    assert defect.hours() == {"running": 229, "impaired": 9, "preventive": 2}
    full_card = account([card("09:00", "10:00", "12:00", "12:00", job_type="preventive")])
    assert full_card.hours() == {"running": 237, "awaiting_admin": 1, "preventive": 2}


@pytest.mark.parametrize(
    ("finishes", "settings", "hours"),
    [
        (["02 12:00"] * 4 + ["04 08:00"], {}, [4, 4, 4, 4, 48]),
        (["02 12:00"] * 4 + ["10 08:00"], {}, [4, 4, 4, 4, None]),
        (["02 12:00"] * 3 + ["04 08:00"] * 2, {}, [None] * 5),
        (["10 08:00"], {"down_from_report": ["preventive"]}, [192]),
    ],
)
def test_an_order_raised_ahead_of_its_work_is_no_stop(finishes, settings, hours):
    cards = [card("08:00", job_type="preventive") | {"finished_at": f"2024-03-{each}"} for each in finishes]
    result = account(cards, **settings)
    assert result.preventive["elapsed_hours"].to_list() == hours
    assert any("raised and closed" in notice for notice in result.notices) == (None in hours)


def test_work_that_stops_nothing_has_no_downtime():
    cards = [
        card("01:00", "01:00", "02:00", stops_asset=True),
        card("03:00", "03:00", "04:00", stops_asset=False),
        card("05:00", "05:00", "07:00", output_lost=0.25),
        card("08:00", job_type="inspection"),
    ]
    result = account(cards, done_while_running=["inspection"])
    assert result.hours() == {"running": 237, "repair": 1, "impaired": 2}
    assert result.stays.filter(state="impaired")["output_lost"].item() == 0.25
    assert split(result.repair("J2")) == (0, 0, 0)
    assert result.preventive["downtime_hours"].item() == 0


@pytest.mark.parametrize("field", [{"downtime_hours": 0.0}, {"stops_asset": False}])
def test_a_column_that_denies_every_stop_is_not_believed(field):
    assert account([card("08:00", **field), card("12:00", **field)]).ttr["downtime_hours"].is_null().all()


@pytest.mark.parametrize("ending", [{"is_open": True}, {"finished_at": "2024-04-01 10:00"}])
def test_a_repair_that_outlasts_the_data_is_censored(ending):
    repair = account(
        [{"occurred_at": "2024-03-10 18:00", "started_at": "2024-03-10 20:00", **ending}]
    ).repair()
    assert (*split(repair), repair["is_complete"]) == (6, 4, 2, False)


def test_a_card_that_was_never_closed_does_not_keep_its_asset_down():
    later = [{"occurred_at": f"2024-03-0{day} 08:00", "downtime_hours": 1.0} for day in (4, 6, 8)]
    result = account([card("08:00", is_open=True), *later])
    assert result.hours() == {"running": 237, "repair": 3}
    assert result.repair()["downtime_hours"] is None
    assert "still open" in result.notices[0]


def test_a_repair_keeps_its_length_where_observation_ends_first():
    result = account([{"occurred_at": "2024-03-10 22:00", "downtime_hours": 5.0}])
    assert (result.hours()["repair"], result.repair()["downtime_hours"]) == (2, 5)


def test_no_jobs_and_no_assets():
    assert account().hours() == {"running": 240}
    assert account(assets=()).stays.is_empty()
