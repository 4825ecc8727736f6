"""Resuming loses nothing and repeats nothing."""

import errno
import json
import os
import platform
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import linkwatch as lw
from helpers import STORED
from helpers.studies import ONE, SMALL, costs
from linkwatch.compare import store


@pytest.mark.slow
def test_only_the_rows_of_what_has_changed_are_run_again(tmp_path, monkeypatch):
    def run(count):
        said, scope = [], {"COUNT": count}
        exec(
            "def helper(g): return list(g)[:COUNT]\ndef mine(graph, **_): return helper(graph)",
            scope,
        )
        records = lw.run_study(
            tmp_path,
            ["cycle:6"],
            heuristics={"mine": scope["mine"]},
            methods=[],
            notify=said.append,
            **ONE,
        )
        return records, said

    first, _ = run(3)
    assert run(3) == (first, [])
    edited, said = run(4)
    assert edited[0] == first[0] and edited[1]["cost"] == 4 and "'mine' has changed" in said[0]
    assert '"cost": 3' in (tmp_path / "superseded.jsonl").read_text()
    monkeypatch.setattr(store, "code_fingerprint", lambda: "another")
    assert "linkwatch, or NetworkX, has changed, so 2 rows" in run(4)[1][0]


@pytest.mark.slow
def test_a_lost_workers_rows_are_tried_again(tmp_path):
    first = lw.run_study(tmp_path, ["cycle:5", "cycle:6"], methods=[], **ONE)
    lost = first[1] | {"status": "error", "cost": None, "note": "its worker failed: KilledWorker"}
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write(
            json.dumps({"task": '["cycle:6", "paper", "isolate", null]', "records": [lost]}) + "\n"
        )
    again = lw.run_study(tmp_path, ["cycle:5", "cycle:6"], methods=[], **ONE)
    assert again[0] == first[0] and costs(again) == costs(first)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="uses signals")
def test_a_killed_study_resumes_and_loses_and_repeats_nothing(study, tmp_path, cli):
    command = "compare --families cycle,ba,dag --sizes 9,14 --seeds 2 --order 3 --out killed"
    journal = tmp_path / "killed" / "journal.jsonl"
    with subprocess.Popen(
        [sys.executable, "-m", "linkwatch", *command.split(), "--jobs=2"], stderr=subprocess.DEVNULL
    ) as run:
        while run.poll() is None and not (
            journal.exists() and journal.read_text().count("\n") >= 3
        ):
            time.sleep(0.01)
        run.send_signal(signal.SIGKILL)
    saved = lw.load_study("killed")
    with journal.open("a") as file:
        file.write('{"task": "cut sho')
    assert 12 <= len(saved) < len(study[1])
    assert cli(command).code == 0
    resumed = lw.load_study("killed")
    assert resumed[: len(saved)] == saved
    assert sorted(costs(resumed)) == sorted(costs(study[1]))
    assert len(pd.read_csv("killed/results.csv")) == len(resumed)


@pytest.mark.slow
def test_another_study_or_other_files_are_never_overwritten(study, tmp_path, write):
    folder = study[0]
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    with pytest.raises(lw.InputError, match=r"different study \(other seeds\)"):
        lw.run_study(folder, **SMALL | {"seeds": 3})
    assert before == {path: path.read_bytes() for path in folder.rglob("*.*")}
    network = write("1,2\n2,3\n")
    with pytest.raises(lw.InputError, match="not empty"):
        lw.run_study(tmp_path, **SMALL)
    lw.run_study(tmp_path / "own", [network], **ONE)
    write("1,2\n2,3\n3,1\n")
    with pytest.raises(lw.InputError, match="other networks"):
        lw.run_study(tmp_path / "own", [network], **ONE)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(rows are kept|will be run again)")
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("caps", {"largest": {"cycle": 9}}),
        ("sets", {"models": ["one-way"], "failures": "all"}),
        ("budgets", {"budgets": [2]}),
        ("ties", {"costs": "random:1-9", "seeds": 1}),
    ],
)
def test_each_releases_study_opens_and_keeps_its_tie_breaks(name, settings, tmp_path):
    shutil.copytree(STORED / f"study-1-{name}", tmp_path / "study")
    before = lw.load_study(tmp_path / "study")
    after = lw.run_study(tmp_path / "study", ["ieee14"], methods=["greedy"], **ONE, **settings)
    assert costs(after) == costs(before)
    assert [r["gap_mean"] for r in after] == [r["gap_mean"] for r in before]
    assert len(after[1]["tie_values"]) == (3 if name == "ties" else 0)
    with pytest.raises(lw.InputError, match="other tie_breaks"):
        lw.run_study(
            tmp_path / "study", ["ieee14"], methods=["greedy"], tie_breaks=10, **ONE, **settings
        )


def test_a_stored_study_resumes(tmp_path):
    stored = STORED / "study-1"
    shutil.copytree(stored, tmp_path / "study")
    with pytest.warns(UserWarning, match="its rows are kept"):
        resumed = lw.run_study(tmp_path / "study", ["ieee14"], methods=["greedy"], **ONE)
    assert resumed == lw.load_study(stored)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="its file systems all have locks")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(code, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(code, "no locks here")

    def run(**options):
        return lw.run_study(tmp_path, ["cycle:5"], **ONE, **options)

    def run_beside(*_):
        with pytest.raises(lw.InputError, match="another run"):
            run()

    monkeypatch.setattr("fcntl.flock", refuse)
    records = run(progress=run_beside)
    (claim := tmp_path / ".in-use").write_text("12 on another-host")
    with pytest.raises(lw.InputError, match=r"process 12 on another-host.*delete .*\.in-use"):
        run()
    claim.write_text(f"{2**22 + 1} on {platform.node()}")  # no process has such a number
    assert run() == records and not claim.exists()
