"""The child process: runs one engine, reads jobs from its input and writes news to its output."""

import contextlib
import importlib
import os
import pickle
import sys
from functools import partial

from .job import Engine, News

BUILT_IN = ("cbc", "maxsat", "highs", "improver", "enumeration")


def find_engine(name: str) -> Engine:
    """Import an engine only when it is asked for: each brings its own heavy library."""
    if name in BUILT_IN:
        engine: Engine = importlib.import_module(f"..engines.{name}", __package__).solve
        return engine
    from ..model.pulp_model import solve_named

    return partial(solve_named, name)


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
