"""Limits of containers and jobs, from mock files; and streams as each system has them."""

import os
import subprocess
import sys
from queue import Empty, SimpleQueue

import pytest

import linkwatch as lw
from linkwatch.core import platforms
from linkwatch.milp.proof.lemmas import LoggingSolver

MIB = 2**20


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """Stand in for /proc/self/cgroup and for the files under /sys/fs/cgroup."""

    def mock(own, files):
        (tmp_path / "own").write_text(own)
        for name, content in files.items():
            (path := tmp_path / "top" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{content}\n")

    monkeypatch.setattr(platforms, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(platforms, "_CGROUPS", tmp_path / "top")
    platforms._cpu_quotas.cache_clear()
    yield mock
    platforms._cpu_quotas.cache_clear()


@pytest.mark.parametrize(
    ("own", "files"),
    [
        (
            "0::/slurm/job_7/step_0\n",
            {
                "slurm/job_7/step_0/memory.max": "max",
                "slurm/job_7/step_0/memory.current": 10 * MIB,
                "slurm/job_7/memory.max": 200 * MIB,
                "slurm/job_7/memory.current": 150 * MIB,
                "slurm/job_7/memory.stat": f"anon 5\nactive_file {10 * MIB}\ninactive_file {20 * MIB}",
                "slurm/job_8/memory.max": MIB,
                "slurm/job_8/memory.current": 0,
            },
        ),
        (
            "5:cpu,cpuacct:/\n4:memory:/slurm/uid_1/job_7\n0::/\n",
            {
                "memory/memory.limit_in_bytes": 2**63 - 4096,
                "memory/memory.usage_in_bytes": 900 * MIB,
                "memory/slurm/uid_1/memory.limit_in_bytes": 200 * MIB,
                "memory/slurm/uid_1/memory.usage_in_bytes": 150 * MIB,
                "memory/slurm/uid_1/memory.stat": f"inactive_file 0\ntotal_inactive_file {30 * MIB}",
            },
        ),
        ("4:memory:/docker/abc\n", {"memory/memory.limit_in_bytes": 100 * MIB, "memory/memory.usage_in_bytes": 20 * MIB}),
        ("0::/\n", {"memory.max": 100 * MIB, "memory.current": 20 * MIB}),
    ],
    ids=["SLURM, version 2", "SLURM, version 1", "a container, version 1", "a container, version 2"],
)  # fmt: skip
def test_the_tightest_group_above_us_sets_the_free_memory(own, files, cgroups):
    cgroups(own, files)
    assert platforms.free_memory() == 80 * MIB
    with pytest.raises(lw.TooLargeError, match="80 MiB is free"):
        lw.place(lw.read_network("cycle:10000"))


@pytest.mark.parametrize(
    ("own", "files", "cores"),
    [
        ("0::/pod/box\n", {"pod/box/cpu.max": "max 100000", "pod/cpu.max": "250000 100000"}, 3),
        ("3:cpu,cpuacct:/a\n", {"cpu/a/cpu.cfs_quota_us": 50000, "cpu/a/cpu.cfs_period_us": 100000}, 1),
        ("3:cpu:/\n", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 16),
        ("not a list of groups", {}, 16),
    ],
)  # fmt: skip
def test_a_quota_of_cpu_time_limits_the_cores(own, files, cores, cgroups, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    cgroups(own, files)
    assert platforms.core_count() == cores


def test_a_wait_in_steps_ends_with_its_message_or_its_time():
    (queue := SimpleQueue()).put("here")
    assert platforms.next_message(queue) == "here"
    with pytest.raises(Empty):
        platforms.next_message(queue, 1.5 * platforms.TICK)


def test_more_proof_solvers_than_there_can_be_c_streams():
    for _ in range(1100):
        with LoggingSolver() as solver:
            solver.append_formula([[1, 2], [1, -2], [-1, 2], [-1, -2]])
            assert solver.solve_limited([]) is False and solver.logged
    with pytest.raises(OSError):
        os.fstat(solver._descriptor)


def command(*arguments, **options):
    settings = {k: v for k, v in os.environ.items() if k not in ("PYTHONIOENCODING", "PYTHONUTF8")}
    settings |= {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-m", "linkwatch", *arguments], env=settings, **pipes)


def test_output_to_a_pipe_is_utf8_whatever_the_code_page(write):
    path = write("from,to\nKrak\u00f3w,\u0141\u00f3d\u017a\n")
    out, _ = command("place", path).communicate()
    assert "Sensors: \u0141\u00f3d\u017a" in out.decode("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("arguments", ["matrix cycle:300", "place cycle:5", "place cycle:5 --json"])
def test_a_reader_that_leaves_early_gets_no_traceback(arguments):
    with command(*arguments.split()) as run:
        run.stdout.close()
        errors = run.stderr.read().decode()
    assert "Error" not in errors and run.returncode in (0, 1)


def test_what_powershell_writes_is_read(cli, write):
    def redirected(text, name):
        return write(text.replace("\n", "\r\n").encode("utf-16"), name)

    redirected(cli("place cycle:5 --json --certificate proof.json").out, "plan.json")
    redirected(cli("matrix cycle:5").out, "table.csv")
    with open("proof.json", encoding="utf-8") as proof:
        redirected(proof.read(), "copy.json")
    assert cli("check cycle:5 --placement plan.json").code == 0
    assert cli("place table.csv --format signatures").code == 0
    assert cli("verify cycle:5 copy.json").code == 0


def test_paths_may_have_spaces_and_any_letters(cli, tmp_path):
    (folder := tmp_path / "M\u00f3j plan \u0141").mkdir()
    (network := folder / "sie\u0107 1.csv").write_text("from,to\n\u0141,b\nb,c\n", encoding="utf-8")
    assert cli("place --solver cbc", network, "--sensors-out", folder / "\u017a.csv").code == 0
    assert cli("export", network, "--out", folder / "\u017a.lp").code == 0
    assert len(list(folder.iterdir())) == 3
