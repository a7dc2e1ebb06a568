"""`tbf` on random plants, against the same rules worked out one job at a time."""

import random
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from plants import build

ZONE = ZoneInfo("Europe/Berlin")
OPENS = datetime(2021, 1, 1, tzinfo=UTC)
DAY = timedelta(days=1)
MODES = {
    ("seal", "leak"): [""],
    ("seal", "worn"): [""],
    ("cylinder", "leak"): ["left", "right"],
}


@dataclass
class Job:
    id: str
    asset: str
    work: str
    """fails, changeout, overhaul or inspection"""
    component: str
    mode: str
    position: str
    begins: datetime
    ends: datetime
    follow_on: str = ""


def midnight(instant):
    return instant.astimezone(ZONE).replace(hour=0, minute=0).astimezone(UTC)


def random_plant(rng, date_only):
    jobs, register = [], {}
    for asset, (first, last) in {
        "A": (0, 700),
        "early": (0, 120),
        "late": (580, 700),
        "fitted": (200, 700),
        "removed": (0, 400),
    }.items():
        register[asset] = (
            midnight(OPENS + (first - 9) * DAY) if asset == "fitted" else None,
            midnight(OPENS + (last + 9) * DAY) if asset == "removed" else None,
        )
        begins = OPENS + first * DAY
        for _ in range(rng.randint(8, 40)):
            if rng.random() < 0.75:
                begins = OPENS + timedelta(minutes=rng.randrange(first * 1440, last * 1440))
            begins += timedelta(minutes=rng.randint(1, 200))
            work = rng.choices(["fails", "changeout", "overhaul", "inspection"], [7, 2, 1, 1])[0]
            component, mode = rng.choice(list(MODES))
            position = rng.choice(MODES[component, mode])
            if work in ("overhaul", "inspection"):
                component = position = ""
            ends = begins + timedelta(minutes=rng.randint(5, 300))
            span = (midnight(begins), midnight(ends)) if date_only else (begins, ends)
            mode = mode if work == "fails" else ""
            jobs.append(Job(f"J{len(jobs)}", asset, work, component, mode, position, *span))
    register["spare"] = (None, None)
    repairs = sorted((job for job in jobs if job.work == "fails"), key=lambda job: (job.asset, job.begins))
    for one, other in pairwise(repairs):
        if one.asset == other.asset and rng.random() < 0.1:
            one.follow_on = other.id
    return jobs, register


def as_files(jobs, register, date_only):
    def written(instant):
        local = instant and instant.astimezone(ZONE)
        return "" if not local else local.date().isoformat() if date_only else local.isoformat()

    kinds = {
        "fails": "urgent_repair,",
        "changeout": "preventive,replace {}",
        "overhaul": "preventive,overhaul",
        "inspection": "inspection,",
    }
    extract = [
        "job_id,asset_id,job_type,description,component,failure_mode,position,occurred_at,finished_at,follow_on_job_id"
    ] + [
        f"{j.id},{j.asset},{kinds[j.work].format(j.component)},{j.component},{j.mode},{j.position},"
        f"{written(j.begins)},{written(j.ends)},{j.follow_on}"
        for j in jobs
    ]
    assets = ["asset_id,equipment_class,installed_at,removed_at"] + [
        f"{asset},press,{written(installed)},{written(removed)}"
        for asset, (installed, removed) in register.items()
    ]
    return "\n".join(extract), "\n".join(assets)


def watched(own, jobs, installed, removed):
    first, last = min(job.begins for job in jobs), max(job.ends for job in jobs)
    gaps = [b - a for a, b in pairwise(sorted({job.begins for job in own}))]
    if len(gaps) >= 10 and not installed and not removed:
        own_first, own_last = min(job.begins for job in own), max(job.ends for job in own)
        first = own_first if own_first - first > 3 * max(gaps) else first
        last = own_last if last - own_last > 3 * max(gaps) else last
    return installed or first, removed or last


def runs(jobs):
    """The jobs in groups that overlap."""
    groups = []
    for job in sorted(jobs, key=lambda job: job.begins):
        if groups and job.begins <= max(each.ends for each in groups[-1]):
            groups[-1].append(job)
        else:
            groups.append([job])
    return groups


def failures(repairs):
    """Runs that a follow-on card links are one failure. The links here join only neighbours."""
    events = []
    for run in runs(repairs):
        if events and {job.follow_on for job in events[-1]} & {job.id for job in run}:
            events[-1] += run
        else:
            events.append(run)
    return [(event[0].begins, max(job.ends for job in event)) for event in events]


def stops(own, series, renewal):
    """Each (begins, ends, is_failure) that interrupts a series. Work during a repair is part of it."""

    def is_its_failure(job):
        return job.work == "fails" and series in (None, (job.component, job.mode, job.position))

    def renews_it(job):
        if job.work == "changeout":
            return series and (job.component, job.position) == (series[0], series[2])
        return job.work == "overhaul" or (job.work == "fails" and renewal == "asset")

    def span(begins, ends, work):
        return Job("", "", work, "", "", "", begins, ends)

    events = [span(*each, "fails") for each in failures(filter(is_its_failure, own))]
    work = [span(job.begins, job.ends, "renews") for job in own if renews_it(job)]
    for run in runs(events + work):
        failed = [(job.begins, job.ends, True) for job in run if job.work == "fails"]
        yield from failed or [(run[0].begins, max(job.ends for job in run), False)]


def by_hand(jobs, register, renewal, date_only):
    def days(start, end):
        if date_only:
            return (end.astimezone(ZONE).date() - start.astimezone(ZONE).date()).days
        return round((end - start) / DAY, 6)

    followed = {(job.component, job.mode, job.position) for job in jobs if job.work == "fails"}
    for asset, (installed, removed) in register.items():
        own = [job for job in jobs if job.asset == asset]
        first, last = watched(own, jobs, installed, removed)
        for series in [None, *followed]:
            name = (asset, f"{series[0]} / {series[1]}", series[2]) if series else (asset, "all", "")
            start, known = first, installed is not None
            for begins, ends, failed in [*stops(own, series, renewal), (last, last, False)]:
                yield *name, begins, days(start, begins), known, failed
                start, known = ends, True


@pytest.mark.parametrize(
    ("seed", "renewal", "date_only"), [(0, "mode", False), (1, "mode", True), (2, "asset", False)]
)
def test_random_plants(tmp_path, seed, renewal, date_only):
    jobs, register = random_plant(random.Random(seed), date_only)
    extract, assets = as_files(jobs, register, date_only)
    settings = f'time_zone = "{ZONE}"\n[analysis]\nrenewal = "{renewal}"\n'
    tbf = build(tmp_path, extract, settings, upto="tbf", assets=assets).read("tbf")
    columns = ("asset_id", "failure_mode", "position", "ends_at", "duration", "start_known", "is_failure")
    found = Counter(
        (asset, mode, position or "", end, round(days, 6), known, failed)
        for asset, mode, position, end, days, known, failed in tbf.select(columns).iter_rows()
    )
    expected = Counter(by_hand(jobs, register, renewal, date_only))
    assert (sorted(found - expected), sorted(expected - found)) == ([], [])
