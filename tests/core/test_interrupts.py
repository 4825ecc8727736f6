"""A Ctrl-C that strikes inside an import is neither lost nor turned into another error."""

import importlib
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import linkwatch as lw
from helpers.engines import HARD
from linkwatch.core.interrupts import ctrl_c_after_imports

PRESS = "signal.raise_signal(signal.SIGINT)"
LIBRARIES = {
    "lets it through": PRESS,
    "swallows it": f"try: {PRESS}\nexcept: pass",
    "renames it": f"try: {PRESS}\nexcept BaseException: raise ImportError",
    "is in a finaliser": f"class Litter:\n  def __del__(self): {PRESS}\nLitter()",
}


@pytest.fixture(autouse=True)
def usual_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a module called `library` that has this code."""
    monkeypatch.syspath_prepend(tmp_path)

    def call(code):
        (tmp_path / "library.py").write_text(f"import signal\n{code}\nis_whole = True\n")
        importlib.invalidate_caches()
        return importlib.import_module("library")

    yield call
    sys.modules.pop("library", None)


@pytest.mark.parametrize("kind", LIBRARIES)
def test_the_import_ends_and_then_ctrl_c_is_raised(kind, load):
    with pytest.raises(KeyboardInterrupt), ctrl_c_after_imports():
        load(LIBRARIES[kind])
    assert sys.modules["library"].is_whole and sys.getprofile() is None
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_does_not_wait(load):
    with pytest.raises(KeyboardInterrupt), ctrl_c_after_imports():
        load(f"{PRESS}\n{PRESS}")
    assert "library" not in sys.modules and sys.getprofile() is None


def test_it_does_not_wait_for_the_module_that_called_us(load):
    library = load(
        "from linkwatch.core.interrupts import ctrl_c_after_imports\n"
        "with ctrl_c_after_imports():\n"
        f"  try: {PRESS}\n"
        "  except KeyboardInterrupt: came_at_once = True"
    )
    assert library.came_at_once


def test_a_programs_own_handler_stays(load):
    heard = []
    signal.signal(signal.SIGINT, lambda number, frame: heard.append(number))
    with ctrl_c_after_imports():
        load(PRESS)
    signal.raise_signal(signal.SIGINT)
    assert heard == [signal.SIGINT] * 2


def test_another_thread_can_use_it():
    handler = ctrl_c_after_imports()(signal.getsignal)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(handler, signal.SIGINT).result() is signal.default_int_handler


_SWALLOWING_IMPORT = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)

class Finder:
    def find_spec(self, name, *_):
        if name == {library!r}:
            sys.meta_path.remove(self)
            try: signal.raise_signal(signal.{stop})
            except: pass

sys.meta_path.insert(0, Finder())
"""


def run_python(code, library, stop="SIGINT"):
    script = _SWALLOWING_IMPORT.format(library=library, stop=stop) + code
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)


def test_a_search_stops_on_a_ctrl_c_while_pulp_loads():
    plan = f"lw.place(lw.read_network({HARD!r}), 'isolate', 3, time_limit=60)"
    run = run_python(f"import linkwatch as lw; print({plan}.to_json())", "pulp")
    assert lw.Placement.from_json(run.stdout).stopped == "interrupt"


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM"])
def test_a_command_stops_on_a_signal_while_numpy_loads(stop):
    code = "from linkwatch.cli.app import main; sys.argv[1:] = 'matrix', 'cycle:5'; main()"
    run = run_python(code, "numpy", stop)
    assert (run.returncode, run.stdout, run.stderr) == (130, "", "")
