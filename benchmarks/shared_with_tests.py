"""The makers of logs, and the textbook ILP, which the tests own and the benchmarks borrow."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "tests"))

from helpers import flawed_logs, running_logs, streams, textbook

__all__ = ["flawed_logs", "running_logs", "streams", "textbook"]
