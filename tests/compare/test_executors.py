"""Local processes and clusters."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

import linkwatch as lw
from helpers.engines import heed_ctrl_c
from helpers.studies import ONE, SMALL, costs
from linkwatch.compare.cluster import run_if_fit, software


@pytest.mark.slow
def test_several_jobs_give_the_same_costs(study, tmp_path):
    assert costs(lw.run_study(tmp_path, jobs=2, **SMALL)) == costs(study[1])


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="uses signals")
def test_ctrl_c_leaves_no_temporary_folder(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    command = "compare ba:400,seed=1 ba:400,seed=2 --goal isolate --order 3 --jobs 2 --out out"
    with subprocess.Popen(
        [sys.executable, "-m", "linkwatch", *command.split()],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch)},
        start_new_session=True,
        preexec_fn=heed_ctrl_c,
    ) as run:
        while run.poll() is None and len(list(scratch.glob("*/linkwatch-*"))) < 2:
            time.sleep(0.05)
        os.killpg(run.pid, signal.SIGINT)
    assert run.returncode == 130 and not list(scratch.iterdir())


@pytest.mark.slow
def test_dask_with_a_worker_killed_midway_or_without_linkwatch(study, tmp_path):
    from distributed import Client, LocalCluster

    def uninstall():
        for name in [name for name in sys.modules if name.partition(".")[0] == "linkwatch"]:
            sys.modules[name] = None

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        victim = psutil.Process(cluster.workers[0].pid)
        records = lw.run_study(
            tmp_path / "first",
            scheduler=cluster.scheduler_address,
            progress=lambda done, _: done == 3 and victim.kill(),
            **SMALL,
        )
        client.run(uninstall)
        with pytest.raises(lw.InputError, match="cannot load linkwatch"):
            lw.run_study(tmp_path / "second", scheduler=cluster.scheduler_address, **SMALL)
    assert not victim.is_running()
    assert costs(records) == costs(study[1])


def test_a_daemonic_worker_runs_its_jobs_one_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    with pytest.warns(UserWarning, match="one job at a time"):
        records = lw.run_study(tmp_path, ["cycle:5"], methods=[], jobs=2, **ONE)
    assert records[0]["status"] == "optimal"


LOCAL = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}


@pytest.mark.slow
def test_an_adaptive_cluster_with_no_worker_yet_runs_the_study(study, tmp_path):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, **LOCAL) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        said, address = [], cluster.scheduler_address
        records = lw.run_study(tmp_path, scheduler=address, notify=said.append, **SMALL)
    assert costs(records) == costs(study[1]) and "no worker yet" in said[0]


@pytest.mark.slow
def test_a_worker_that_joins_late_is_checked_too(tmp_path):
    from distributed import LocalCluster

    preload = ["import networkx; networkx.__version__ = '0.1'"]
    with LocalCluster(n_workers=0, preload=preload, **LOCAL) as cluster:
        address, join = cluster.scheduler_address, lambda _: cluster.scale(1)
        with pytest.raises(lw.InputError, match=r"worker tcp:.* has NetworkX 0\.1, where this"):
            lw.run_study(tmp_path, scheduler=address, notify=join, **SMALL)
    assert lw.load_study(tmp_path) == []


def test_a_worker_on_another_python_is_named_and_gets_no_bytecode(monkeypatch):
    worker = SimpleNamespace(address="tcp://there")
    monkeypatch.setattr("distributed.get_worker", lambda: worker)
    unfit, _ = run_if_fit(software() | {"Python": "3.99"}, b"no pickle, so never to be opened")
    assert (
        f"tcp://there has Python 3.{sys.version_info.minor}, where this machine has 3.99" in unfit
    )
