"""The child process: runs one engine, reads jobs from its input and writes news to its output."""

import contextlib
import importlib
import os
import pickle
import sys
from functools import partial

from .job import Engine, News

_BUILT_IN = {
    "cbc": ("cbc", "solve"),
    "highs": ("highs", "solve"),
    "maxsat": ("maxsat", "solve"),
    "careful maxsat": ("maxsat", "solve_carefully"),
    "enumeration": ("enumeration", "solve"),
    "local search": ("local_search", "solve"),
    "lp": ("relaxation", "solve"),
}


def find_engine(name: str) -> Engine:
    """Import an engine only when it is asked for: each brings its own heavy library."""
    module, function = _BUILT_IN.get(name, ("named", "solve"))
    found = getattr(importlib.import_module(f"..engines.{module}", __package__), function)
    engine: Engine = found if name in _BUILT_IN else partial(found, name)
    return engine


def serve(name: str) -> None:
    """After each job send None, or the text of the error that ended it."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must not mix with the news

    def send(message: News | str | None) -> None:
        pickle.dump(message, channel)
        channel.flush()

    with contextlib.suppress(Exception):  # load it now; a failure is reported with the first job
        find_engine(name)
    while True:
        job = pickle.load(sys.stdin.buffer)
        try:
            find_engine(name)(job, send)
        except Exception as error:
            send(" ".join(str(error).split()) or type(error).__name__)
        else:
            send(None)


if __name__ == "__main__":
    serve(sys.argv[1])
