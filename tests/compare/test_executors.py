"""Local processes and clusters."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import linkwatch as lw
from helpers.engines import heed_ctrl_c
from helpers.studies import ONE, SMALL, costs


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
