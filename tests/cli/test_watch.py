"""`linkwatch watch`, on files, on a growing file and on pipes."""

import contextlib
import gzip
import json
import os
import signal
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from helpers.engines import heed_ctrl_c
from helpers.logs import GRAPH, SENSORS
from helpers.streams import make_stream
from linkwatch.instances.logs import stream

STREAM = make_stream(GRAPH, SENSORS, "two links", 0)
ROWS = list(zip(STREAM.times.round(2).tolist(), STREAM.values.tolist(), strict=True))
WIDE = ["time," + ",".join(map(str, SENSORS)), *(",".join(map(str, [t, *row])) for t, row in ROWS)]
LONG = [
    "time,node,value",
    *(f"{t},{n},{v}" for t, row in ROWS for n, v in zip(SENSORS, row, strict=True)),
]
DATED = [
    WIDE[0],
    *(
        ",".join(map(str, [datetime(2026, 3, 1) + timedelta(seconds=t + 1e-6), *row]))
        for t, row in ROWS
    ),
]
COMMAND = [sys.executable, "-m", "linkwatch", "watch", "ieee14", "--model", "two-way"]
PIPES = {
    "stdin": subprocess.PIPE,
    "stdout": subprocess.PIPE,
    "stderr": subprocess.PIPE,
    "text": True,
}


def text(lines):
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        text(WIDE).encode(),
        text(LONG).encode(),
        text(DATED).encode(),
        text(WIDE).replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode(),
        text(WIDE).encode("utf-16"),
        gzip.compress(text(WIDE).encode()),
    ],
    ids=["wide", "long", "dated", "decimal commas", "utf-16", "gzip"],
)
def test_every_layout_gives_the_same_alarms(cli, content, monkeypatch):
    monkeypatch.setattr(stream, "_BLOCK", 3001)
    Path("log.csv").write_bytes(content)
    run = cli("watch ieee14 log.csv --model two-way --json")
    alarms = list(map(json.loads, run.out.splitlines()))
    assert [a["links"] for a in alarms] == [[list(link)] for _, link in STREAM.failures]
    assert [a["time"] for a in alarms] == pytest.approx([t for t, _ in STREAM.failures], abs=0.1)
    assert run.code == 0 and "learning" in run.err and "watching" in run.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("20.0,1,2,x,4,5", "line 402"),
        ("0.01,1,2,3,4,5", "line 402: the time goes back"),
        ("logger restarted", "line 402"),
        ("20.0,1,2,\0,4,5", "line 402: control character"),
        ("99999,1,2,3,4,5", "a row at 99999"),
        ("9.001,1,2,3,4,5", "a row at 9.001"),
    ],
)
def test_a_stray_line_is_named_and_skipped(cli, line, cause, monkeypatch):
    monkeypatch.setattr(stream, "_BLOCK", 3001)
    Path("log.csv").write_text(text([*WIDE[:401], line, *WIDE[402:]]))
    run = cli("watch ieee14 log.csv --model two-way")
    assert run.code == 0 and cause in run.err and run.err.count("warning") == 1
    assert run.out.count("failed at t = 12.") == run.out.count("failed at t = 22.") == 1


def test_a_stray_line_near_the_top_is_skipped_too(cli):
    Path("log.csv").write_text(text([*WIDE[:5], "logger restarted", *WIDE[5:]]))
    run = cli("watch ieee14 log.csv --model two-way")
    assert run.code == 0 and "line 6" in run.err and run.out.count("failed at") == 2


@pytest.mark.parametrize("rest", [["a,b"] * 50, WIDE[150:300]], ids=["garbage", "an earlier clock"])
def test_many_faulty_lines_end_the_run_after_the_alarms_before_them(cli, rest, monkeypatch):
    monkeypatch.setattr(stream, "_BLOCK", 3001)
    Path("log.csv").write_text(text([*WIDE[:401], *rest]))
    run = cli("watch ieee14 log.csv --model two-way")
    assert run.code == 2 and run.out.count("failed at t = 12.") == 1
    assert "line 402" in run.err or "the time goes back" in run.err


def test_a_log_that_is_too_short_is_not_called_healthy(cli):
    Path("log.csv").write_text(text(WIDE[:100]))
    run = cli("watch ieee14 log.csv")
    assert run.code == 2 and "before the noise was learnt" in run.err


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_it_follows_a_file_and_ends_cleanly_on_ctrl_c(tmp_path):
    (path := tmp_path / "log.csv").write_text(text(WIDE[:200]) + WIDE[200][:9])
    with subprocess.Popen([*COMMAND, path, "--follow"], preexec_fn=heed_ctrl_c, **PIPES) as process:
        assert any("watching" in line for line in process.stderr)
        with path.open("a") as file:
            file.write(WIDE[200][9:] + "\n" + text(WIDE[201:330]))
        assert "failed at t = 12." in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130 and "Traceback" not in process.stderr.read()


def test_it_answers_a_pipe_at_once_and_ends_cleanly_when_its_reader_goes():
    with subprocess.Popen([*COMMAND, "-"], **PIPES) as process:
        print(*WIDE[:330], sep="\n", file=process.stdin, flush=True)
        assert "failed at t = 12." in process.stdout.readline()
        process.stdout.close()
        with contextlib.suppress(OSError), process.stdin:  # it may end before it has read them all
            print(*WIDE[330:], sep="\n", file=process.stdin, flush=True)
        assert process.wait() == 0 and "Error" not in process.stderr.read()
