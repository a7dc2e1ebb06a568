"""A plant gives the same tables whether it is built whole, in partitions, or on a cluster."""

import shutil
import threading
from datetime import datetime, timedelta

import dask
import numpy as np
import polars as pl
import pytest
from distributed import LocalCluster, Security
from plants import build_tables, make_plant, notices, write
from polars.testing import assert_frame_equal
from programs import free_port, wait_until

from bathtub.assets.stages import TABLES
from bathtub.data_contracts.errors import InputError, RunError
from bathtub.data_contracts.settings.operations import Operations
from bathtub.warehouse.execution import cluster, repartitioning
from bathtub.warehouse.execution.cache import BuiltTable, TableCache
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import size_and_time


@pytest.fixture
def plant(demo, tmp_path):
    return Plant(
        shutil.copytree(demo.plant.folder, tmp_path / "plant", ignore=shutil.ignore_patterns("work"))
    )


def build(plant, upto=None, **operations):
    settings = plant.settings().model_copy(update={"operations": Operations(**operations)})
    return build_tables(plant, settings=settings, upto=upto)


def assert_same_tables(work, expected):
    for name, table in TABLES.items():
        if table.published:
            order = [column for column, kind in table.schema.items() if kind != pl.Float64]
            one, other = (each.read(name).sort(order, maintain_order=True) for each in (work, expected))
            try:
                assert_frame_equal(one, other, rel_tol=1e-6)
            except AssertionError as error:
                pytest.fail(f"{name}: {error}")
    assert notices(work) == notices(expected)


@pytest.mark.parametrize("classes", [1, 3, 40])
def test_partitions_are_near_the_size_asked_for(tmp_path, classes):
    rows = "".join(f"{n},P{n % 40},C{n % 40 % classes},2021-01-{n % 28 + 1:02}\n" for n in range(4000))
    plant = make_plant(tmp_path, "job_id,asset_id,equipment_class,occurred_at\n" + rows)
    sizes = (
        build(plant, upto="partitions", jobs_per_partition=1000)
        .read("partitions")["partition"]
        .value_counts()
    )
    assert 5 <= sizes["count"].min() <= sizes["count"].max() <= 10


@pytest.mark.parametrize("is_split", [False, True])
def test_a_partition_gets_its_assets_rows_in_order_and_those_on_no_asset(tmp_path, is_split):
    work = TableCache(tmp_path / "a [b] é%20")
    assets = [*np.random.default_rng(0).choice([f"P{n}" for n in range(290)], 200_000), "unknown", None, "P7"]
    tables = {
        "partitions": pl.select(asset_id=pl.format("P{}", pl.int_range(300)), partition=pl.int_range(300)),
        "uses": pl.DataFrame({"asset_id": [each and str(each) for each in assets]}).with_row_index(),
    }
    for name, rows in tables.items():
        rows.write_parquet(work.draft(name), mkdir=True)
        work.save(BuiltTable(name, "", "", size_and_time(work.draft(name)), None, [rows.height], [], {}, 0))
    with repartitioning.repartitioned(["uses"] if is_split else [], work, "partition"):
        assert (work.folder / "repartitioned").exists() == is_split
        for number, own in ((0, ["P0", "unknown"]), (7, ["P7"]), (289, ["P289"]), (299, [])):
            found = repartitioning.rows_of_assets("uses", work, "partition", number).collect()
            assert found["index"].to_list() == [n for n, asset in enumerate(assets) if asset in (*own, None)]


def test_partitions_change_nothing(plant, demo, monkeypatch):
    monkeypatch.setattr(repartitioning, "_FILTERED_UP_TO", 1)
    work = build(plant, jobs_per_partition=1000)
    assert min(len(work[name].partition_rows) for name in ("tbf", "life_fits", "schedule_codes")) > 3
    assert_same_tables(work, demo.work)


@pytest.mark.parametrize(("assets", "classes"), [(40, 2), (1500, 1)])
def test_nor_does_cutting_a_class_into_pieces(tmp_path, assets, classes):
    random = np.random.default_rng(assets + classes)
    hours = np.sort(random.choice(30_000, 1500, replace=False))
    rows = "".join(
        f"{n},P{n % assets},C{n % classes},urgent_repair,{random.choice(['leak', 'wear', 'trip'])},"
        f"{datetime(2021, 1, 1) + timedelta(hours=int(hour))},{random.integers(50, 900)}\n"
        for n, hour in enumerate(hours)
    )
    extract = "job_id,asset_id,equipment_class,job_type,failure_mode,occurred_at,cost\n" + rows
    whole = build(make_plant(tmp_path / "whole", extract))
    cut = build(make_plant(tmp_path / "cut", extract), jobs_per_partition=(1500 + 5 * assets) // 4)
    assert len(cut["tbf"].partition_rows) >= 4
    assert_same_tables(cut, whole)


def test_a_cluster_gives_the_same_tables_though_a_worker_is_killed_midway(plant, demo):
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, dashboard_address=None
    ) as workers:
        killed = []

        def kill_a_busy_worker():
            wait_until((plant.work / "tables/jobs.json").exists)
            busy = wait_until(
                lambda: [each for each in workers.scheduler.workers.values() if each.processing]
            )
            workers.workers[busy[0].name].process.process._process.kill()
            killed.append(busy[0].address)

        killer = threading.Thread(target=kill_a_busy_worker, daemon=True)
        killer.start()
        work = build(plant, jobs_per_partition=2000, dask_scheduler=workers.scheduler_address)
        killer.join()
        assert killed[0] not in workers.scheduler.workers
        assert sum(prefix.state_counts["memory"] for prefix in workers.scheduler.task_prefixes.values()) > 30
        cluster._client(workers.scheduler_address).close()
    assert_same_tables(work, demo.work)


def test_a_scheduler_that_does_not_answer_is_named(plant, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with pytest.raises(RunError, match="No Dask scheduler answers"):
        build(plant, upto="jobs", dask_scheduler=f"tcp://127.0.0.1:{free_port()}")


def test_a_scheduler_behind_tls_asks_for_certificates_and_works_with_them(tmp_path):
    with pytest.raises(InputError, match="needs certificates"):
        cluster.on_workers(f"tls://127.0.0.1:{free_port()}", [int], tmp_path)
    keys = Security.temporary()
    names = {
        "ca-file": keys.tls_ca_file,
        "client.cert": keys.tls_client_cert,
        "client.key": keys.tls_client_key,
    }
    files = {
        f"distributed.comm.tls.{name}": str(write(tmp_path / name, text)) for name, text in names.items()
    }
    here = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "processes": False}
    with LocalCluster(n_workers=1, protocol="tls", security=keys, **here) as workers, dask.config.set(files):
        assert cluster.on_workers(workers.scheduler_address, [int], tmp_path) == [0]
        cluster._client(workers.scheduler_address).close()
