from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from bathtub.analytics.losses.lost_time import lost_hours, share_of_line

INSTANT = pl.Datetime("us", "UTC")


def at(hour):
    return None if hour is None else datetime(2024, 1, 1, tzinfo=UTC) + timedelta(hours=int(hour))


def lost(stays, members):
    """Stays are (asset, from, to, share lost); members are (asset, set, needed, installed, removed)."""
    stay_schema = {"asset_id": pl.String, "starts_at": INSTANT, "ends_at": INSTANT, "output_lost": pl.Float64}
    member_schema = {"asset_id": pl.String, "redundant_set": pl.String, "needed": pl.Int64}
    member_schema |= {"installed_at": INSTANT, "removed_at": INSTANT}
    return lost_hours(
        pl.DataFrame([(a, at(b), at(c), d) for a, b, c, d in stays], schema=stay_schema, orient="row"),
        pl.DataFrame([(*m[:3], at(m[3]), at(m[4])) for m in members], schema=member_schema, orient="row"),
    ).to_list()


def test_a_lone_asset_loses_its_share_and_unknown_stays_unknown():
    assert lost([("A", 0, 10, 1), ("A", 10, 20, 0.25), ("A", 20, 30, None)], []) == [10, 2.5, None]


def test_a_pair_loses_time_from_its_last_failure_to_its_first_restart():
    pair = [(name, "pair", None, None, None) for name in "AB"]
    assert lost([("A", 0, 10, 1), ("B", 6, 20, 1), ("A", 30, 40, 1)], pair) == [2, 2, 0]


def test_a_spare_covers_only_while_it_is_installed():
    pair = [("A", "pair", 1, None, None), ("B", "pair", 1, 5, 35)]
    assert lost([("A", 0, 10, 1), ("A", 30, 40, 1)], pair) == [5, 5]


@pytest.mark.parametrize("seed", range(10))
def test_sets_lose_what_an_hour_by_hour_count_gives(seed):
    chance = np.random.default_rng(seed)
    stays, members, expected = [], [], 0.0
    for name in "xy":
        size = int(chance.integers(2, 5))
        needed = int(chance.integers(1, size + 1))
        output = np.ones((size, 60))
        for member in range(size):
            members.append((f"{name}{member}", name, needed, None, None))
            for start, end in np.sort(chance.choice(60, 8, replace=False)).reshape(-1, 2):
                share = float(chance.choice([1, 1, 0.3]))
                stays.append((f"{name}{member}", start, end, share))
                output[member, start:end] -= share
        expected += np.clip(1 - output.sum(axis=0) / needed, 0, None).sum()
    assert sum(lost(stays, members)) == pytest.approx(expected)


def test_assets_that_stop_one_line_share_what_it_loses_as_a_count_by_the_minute_does():
    random, start = np.random.default_rng(0), datetime(2024, 1, 1)
    begins, lengths, lost = (
        random.integers(0, 600, 12),
        random.integers(1, 200, 12),
        random.choice([0.25, 1], 12),
    )
    stays = pl.DataFrame(
        {"stops_line": ["A"] * 11 + [None], "begins": begins, "ends": begins + lengths, "lost": lost}
    )
    stays = stays.with_columns(
        starts_at=start + pl.duration(minutes="begins"), ends_at=start + pl.duration(minutes="ends")
    )
    minute = np.arange(800)
    short = lost[:11, None] * ((begins[:11, None] <= minute) & (minute < (begins + lengths)[:11, None]))
    borne = (short / np.maximum(short.sum(axis=0), 1)).sum(axis=1)
    np.testing.assert_allclose(
        share_of_line(stays).to_numpy() * lost * lengths, [*borne, lost[11] * lengths[11]], rtol=1e-6
    )
