"""Give one engine its jobs, in a worker or, for one that only drives a program, in a thread."""

import pkgutil
from functools import partial

from ...core.processes.worker import Post, Worker, why_no_workers
from ..engines.table import Engine
from ..job import Job

_SMALL_MODEL = 5000  # entries; PuLP writes these sooner than another Python could start


class Runner(Worker):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine.target)
        self._engine = engine

    def start(self, job: Job, post: Post) -> None:
        """`post` gets the engine's updates, and then an End."""
        if self._engine.runs_a_program and (len(job.columns) <= _SMALL_MODEL or why_no_workers()):
            self.call_here(partial(pkgutil.resolve_name(self._engine.target), job, post), post)
        else:
            self.call((job,), post)
