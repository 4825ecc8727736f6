"""Run or resume a study."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

from ..core.errors import InputError
from ..core.output import PathLike
from ..core.values import whole
from ..planning.methods import METHODS
from .executors import choose_pool, run_all
from .report import write_report
from .settings import Settings
from .store import open_store
from .tasks import Networks, fingerprint, own_instances, plan
from .trial import Heuristic, Record, failed, run_task


def run_study(
    out: PathLike,
    networks: Networks = (),
    *,
    heuristics: Mapping[str, Heuristic] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
    **settings: Any,
) -> list[Record]:
    """Compare heuristics with the proved optimum, and write the results and a report into `out`.

    Calling it again with the same settings resumes. It returns one plain dictionary for each
    instance and method, ready for `pandas.DataFrame`.

    Args:
        networks: your own: a list of files and names, or a mapping from names to graphs.
        heuristics: your own, by name. Each is called as `f(graph, goal=, order=, model=)` and
            returns the sensor nodes.
        jobs: how many local processes to use.
        scheduler: the address of a Dask scheduler to use instead.
        progress: called with the numbers of finished and of all instances.
        settings: families, sizes, seeds, goals, orders, models, methods, solver, time_limit,
            undirected and weight, as docs/studies.md describes.
    """
    study, heuristics = Settings.create(settings, bool(networks)), dict(heuristics or {})
    for name, heuristic in heuristics.items():
        if not isinstance(name, str) or name in METHODS or not callable(heuristic):
            raise InputError(f"a heuristic must be a function with a name of its own, not {name!r}")
    pool = choose_pool(whole("jobs", jobs, 1), scheduler)
    own = own_instances(networks, study)
    tasks = plan(study, own)
    identity = asdict(study) | {
        "networks": {instance.name: fingerprint(instance, study.weight) for instance in own},
        "heuristics": sorted(heuristics),
    }
    with open_store(out, identity) as store:
        report = progress or (lambda done, total: None)
        report(len(store.done), len(tasks))
        work = partial(run_task, settings=study, heuristics=heuristics)
        results = run_all(pool, work, [task for task in tasks if task.key not in store.done])
        with contextlib.closing(results):
            for task, result in results:
                if isinstance(result, Exception):
                    cause = f"its worker failed: {type(result).__name__}: {result}"
                    result = failed(task, study, heuristics, " ".join(cause.split())[:300])
                store.add(task.key, result)
                report(len(store.done), len(tasks))
        records = [record for task in tasks for record in store.done[task.key]]
        store.write_results(records)
        write_report(store.folder, records, tasks)
    return records
