"""States from a historian's log and from an operating calendar. 1 March 2024 is a Friday."""

from datetime import date

import pytest
from pydantic import ValidationError
from time_accounts import account

from bathtub.data_contracts.settings.states import Calendar

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def row(time, state, reason=None, **fields):
    return {"starts_at": f"2024-03-02 {time}", "state": state, "reason": reason, **fields}


@pytest.mark.parametrize(
    ("word", "reason", "state", "cause"),
    [
        ("stop", None, "standby", None),
        ("0", "Not required", "standby", None),
        ("stop", "Not scheduled", "standby", None),
        ("stop", "failure", "repair", "failure"),
        ("stop", "Unplanned maintenance", "repair", "failure"),
        ("trip", None, "repair", "failure"),
        ("off", "planned maintenance", "preventive", "planned"),
        ("stop", "accident", "awaiting_admin", "accident"),
        ("down", None, "awaiting_admin", "other"),
        ("awaiting_spares", None, "awaiting_spares", "failure"),
        ("derated", None, "impaired", None),
    ],
)
def test_a_row_holds_until_the_next(word, reason, state, cause):
    result = account(log=[row("11:00", "start"), row("08:00", word, reason)])
    assert result.hours() == {"running": 237, state: 3}
    assert result.stays["cause"].to_list() == [None, cause, None]
    assert result.stays["source"].to_list() == ["assumed", "log", "log"]


def test_a_plain_stop_can_be_declared_down():
    result = account(log=[row("08:00", "stop"), row("11:00", "start")], plain_stop="down")
    assert result.hours()["awaiting_admin"] == 3


def test_a_row_with_its_own_end_is_an_exception_to_a_longer_one():
    log = [row("00:00", "running", ends_at="2024-03-09"), row("08:00", "standby", ends_at="2024-03-02 10:00")]
    assert account(log=log).hours() == {"running": 238, "standby": 2}


@pytest.mark.parametrize(
    "card", [{"occurred_at": "2024-03-02 08:20"}, {"occurred_at": "2024-03-02", "date_only": True}]
)
def test_the_log_times_a_card_that_gives_no_downtime(card):
    next_day = {"occurred_at": "2024-03-03", "date_only": True}
    result = account([card, next_day], [row("08:00", "trip"), row("11:00", "start")])
    assert (result.repair()["downtime_hours"], result.repair()["active_hours"]) == (3, None)
    assert result.repair("J2")["downtime_hours"] is None
    assert result.notices == []


CARD = {
    "occurred_at": "2024-03-02 08:30",
    "started_at": "2024-03-02 09:00",
    "finished_at": "2024-03-02 10:00",
}


def test_the_logged_stop_around_a_cards_work_is_waiting():
    repair = account([CARD], [row("08:00", "trip"), row("11:00", "start")]).repair()
    assert (repair["downtime_hours"], repair["active_hours"], repair["elapsed_hours"]) == (3, 1, 3)


def test_a_pump_mended_and_left_on_standby_is_not_down_until_its_next_start():
    result = account([CARD | {"state_at_finish": "standby"}], [row("08:00", "trip"), row("20:00", "start")])
    assert result.hours() == {"running": 228, "awaiting_admin": 1, "repair": 1, "standby": 10}


def test_a_logged_stop_with_no_restart_ends_with_its_card_or_stays_open():
    assert account([CARD], [row("08:00", "trip")]).hours()["running"] == 238
    repair = account([{"occurred_at": "2024-03-02 08:00"}], [row("08:00", "trip")]).repair()
    assert (repair["downtime_hours"], repair["is_complete"]) == (208, False)


def test_the_log_is_checked_against_cards_and_assets():
    result = account(log=[row("08:00", "trip"), row("09:00", "start"), row("08:00", "start", asset_id="P9")])
    assert "P9" in result.notices[0]
    assert "failures with no job card on P1" in result.notices[1]


def test_a_calendar_leaves_assets_on_standby_outside_its_shifts():
    calendar = {"days": WEEKDAYS, "hours": ["06:00-14:00", "14:00-22:00"], "closed": [date(2024, 3, 6)]}
    assert account(calendar=[calendar]).hours() == {"running": 5 * 16, "standby": 240 - 5 * 16}


def test_cards_and_the_log_outrank_the_calendar():
    log = [row("12:00", "start", ends_at="2024-03-02 16:00")]
    result = account([CARD], log, calendar=[{"days": WEEKDAYS}])
    assert result.hours() == {"running": 148, "standby": 90.5, "awaiting_admin": 0.5, "repair": 1}


def test_a_defect_impairs_only_the_hours_that_are_run():
    defect = {
        "occurred_at": "2024-03-01 20:00",
        "started_at": "2024-03-04 02:00",
        "job_type": "defect_repair",
    }
    result = account([defect | {"finished_at": "2024-03-04 03:00"}], calendar=[{"days": WEEKDAYS}])
    assert result.hours()["impaired"] == 6


@pytest.mark.parametrize(("start", "end", "hours"), [("03-30", "04-01", 7), ("10-26", "10-28", 9)])
def test_a_night_shift_follows_the_clock_change(start, end, hours):
    calendar = [{"days": ["Saturday"], "hours": ["22:00-06:00"]}]
    result = account(start=f"2024-{start}", end=f"2024-{end}", zone="Europe/Berlin", calendar=calendar)
    assert result.hours() == {"running": hours, "standby": 40}


def test_the_most_particular_calendar_holds():
    calendars = [
        {"hours": ["00:00-01:00"]},
        {"classes": ["pump"], "hours": ["00:00-02:00"]},
        {"assets": ["P2", "P9"], "hours": ["00:00-03:00"]},
    ]
    result = account(assets=("P1", "P2"), calendar=calendars)
    assert (result.hours("P1")["running"], result.hours("P2")["running"]) == (20, 30)
    assert "no asset of this plant: P9" in result.notices[0]


@pytest.mark.parametrize(
    "bad", [{"hours": ["6-22"]}, {"hours": ["06:00-24:30"]}, {"closed": [["2024-08-09", "2024-08-01"]]}]
)
def test_a_calendar_that_cannot_be_read_is_refused(bad):
    with pytest.raises(ValidationError, match=r"write it as|earlier date first"):
        Calendar.model_validate(bad)


@pytest.mark.parametrize(("stopped", "is_told"), [("2024-03-11 06:00", False), ("2024-04-01 06:00", True)])
def test_a_log_that_goes_well_beyond_the_jobs_gets_a_notice(stopped, is_told):
    result = account(log=[{"starts_at": stopped, "state": "standby"}])
    assert result.hours() == {"running": 240}
    assert any("over a day beyond" in notice for notice in result.notices) == is_told


def dated(day, hours):
    return {"occurred_at": f"2024-03-{day}", "date_only": True, "downtime_hours": hours}


def test_a_stop_with_only_a_date_falls_in_that_days_working_hours():
    cards = [dated("04", 3.0), dated("04", 2.0), dated("09", 1.0)]
    stays = account(cards, calendar=[{"days": WEEKDAYS, "hours": ["06:00-22:00"]}]).stays.filter(
        state="repair"
    )
    assert [(at.hour, *rest) for at, *rest in stays.select("starts_at", "hours", "output_lost").rows()] == [
        (6, 3, 1),
        (9, 2, 1),
        (0, 1, 0),
    ]


def test_a_stop_with_only_a_date_is_not_counted_again_beside_the_log():
    log = [row("08:00", "trip"), row("11:00", "start"), row("15:00", "trip"), row("17:00", "start")]
    result = account([dated("02", 3.0), dated("02", 2.0) | {"event": "J1"}, dated("05", 4.0)], log)
    assert result.hours() == {"running": 231, "repair": 9}
    assert (result.repair()["downtime_hours"], result.repair()["elapsed_hours"]) == (5, 5)
    assert account([dated("02", 3.0)], log[:1]).hours() == {"running": 237, "repair": 3}


def test_the_plants_own_reasons_are_asked_for_and_then_understood():
    log = [row("08:00", "stop", "MECH"), row("11:00", "start")]
    assert "count as standby: MECH" in account(log=log).notices[0]
    assert account(log=log, stop_words={"failure": ["mech"]}).hours()["repair"] == 3


@pytest.mark.parametrize("left", ["Inoperative", "not in service", "non-operational", "not OK"])
def test_a_negated_state_at_finish_is_down(left):
    card = CARD | {"state_at_finish": left, "restarted_at": "2024-03-02 15:00"}
    assert account([card]).repair()["downtime_hours"] == 6.5


def test_a_long_wait_with_no_reason_is_questioned():
    card = CARD | {"started_at": "2024-03-10 09:00", "finished_at": "2024-03-10 10:00"}
    assert "down_from_report" in account([card]).notices[0]
    assert account([card | {"delay_reason": "spares"}]).notices == []


def test_days_between_the_repair_and_the_next_start_are_questioned():
    log = [row("08:00", "trip"), {"starts_at": "2024-03-09", "state": "start"}]
    assert "If it was only on standby" in account([CARD], log).notices[0]
    assert account([CARD | {"state_at_finish": "standby"}], log).notices == []
