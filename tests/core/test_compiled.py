"""A cache of machine code that is cold, damaged or unwritable costs only time."""

import os
import subprocess
import sys

import pytest

from linkwatch.core.compiled import seems_cached

SCRIPT = """
import sys
from linkwatch.core.compiled import compiled

def double(x):
    return 2 * x

def quadruple(x):
    return double(double(x))

if sys.argv[1:] == ["with another Numba"]:
    import numba.core.caching, numba.core.cpu
    del numba.core.cpu.CPUTargetOptions
    numba.core.caching.Cache.__init__ = lambda self, function: None
elif sys.argv[1:]:
    import numba.core.caching
    def refuse(*arguments):
        raise OSError("No space left on device")
    numba.core.caching.IndexDataCacheFile._open_for_write = refuse
print(compiled(quadruple, lambda: print("compiling"))(3))
"""


@pytest.fixture
def run(tmp_path):
    def script(*arguments):
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, tmp_path / "script.py", *arguments]
        return subprocess.run(command, env=settings, capture_output=True, check=True).stdout.split()

    (tmp_path / "script.py").write_text(SCRIPT)
    return script


@pytest.mark.slow
def test_the_cache_is_used_mended_or_done_without(run, tmp_path):
    assert run("with a full disk") == run() == [b"compiling", b"12"]
    indexes = list(tmp_path.rglob("*.nbi"))
    assert len(indexes) == 2  # each function on its own
    for index in indexes:
        index.write_bytes(b"")
    assert (run(), run()) == ([b"compiling", b"12"], [b"12"])


def test_a_numba_whose_private_parts_have_moved_still_compiles(run, tmp_path):
    assert run("with another Numba")[-1] == b"12" and not list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
def test_machine_code_that_is_damaged_or_in_the_wrong_file_is_never_run(run, tmp_path):
    run()
    of_double, of_quadruple = sorted(tmp_path.rglob("*.nbc"))
    code = of_quadruple.read_bytes()
    start = code.index(b"\x7fELF") + 64 if b"\x7fELF" in code else len(code) // 4
    for damaged in (code[:start] + bytes(512) + code[start + 512 :], of_double.read_bytes()):
        of_quadruple.write_bytes(damaged)
        assert run() == [b"compiling", b"12"]
    assert run() == [b"12"]


def test_a_guess_at_the_cache_needs_no_compiler(tmp_path, monkeypatch):
    loop, script = (
        "linkwatch.milp.engines.local_search:_below",
        (
            "import numpy; from linkwatch.core.compiled import compiled;"
            "from linkwatch.milp.engines.local_search import _below;"
            "compiled(_below)(numpy.ones(1, numpy.int64), 5)"
        ),
    )
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert not seems_cached(loop)
    subprocess.run([sys.executable, "-c", script], check=True)
    assert seems_cached(loop)
