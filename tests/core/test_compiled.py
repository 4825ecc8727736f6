"""A cache of machine code that is cold, damaged or unwritable costs only time."""

import os
import subprocess
import sys

SCRIPT = """
import sys
from linkwatch.core.compiled import compiled

def double(x):
    return 2 * x

def quadruple(x):
    return double(double(x))

if sys.argv[1:]:
    import numba.core.caching
    def refuse(*arguments):
        raise OSError("No space left on device")
    numba.core.caching.IndexDataCacheFile._open_for_write = refuse
print(compiled(quadruple, lambda: print("compiling"))(3))
"""


def test_the_cache_is_used_mended_or_done_without(tmp_path):
    def run(*arguments):
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, tmp_path / "script.py", *arguments]
        return subprocess.run(command, env=settings, capture_output=True, check=True).stdout.split()

    (tmp_path / "script.py").write_text(SCRIPT)
    assert run("with a full disk") == run() == [b"compiling", b"12"]
    indexes = list(tmp_path.rglob("*.nbi"))
    assert len(indexes) == 2  # each function on its own
    for index in indexes:
        index.write_bytes(b"")
    assert (run(), run()) == ([b"compiling", b"12"], [b"12"])
