"""Run or resume a study."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.core.output import PathLike
from linkwatch.core.processes.worker import why_no_workers
from linkwatch.core.results.records import Record, is_valid
from linkwatch.core.values import whole
from linkwatch.core.wording import option

from .contest import Heuristic, own_heuristics
from .executors import choose_pool, run_all, why_only_one_job
from .fingerprints import code_digest, network_fingerprint
from .options import SHARED, SharedOptions, refuse_unknown
from .report import save_worst, write_report
from .settings import KEYWORDS, Settings
from .store import open_store, stored_tie_breaks
from .summary import bad_run_text
from .tasks import Networks, OwnFamilies, own_instances, plan
from .trial import Trial, deserves_retry
from .user_code import Packed, close_idle_workers


def run_study(
    out: PathLike,
    networks: Networks = (),
    *,
    preset: str = "quick",
    families: Iterable[str] | Mapping[str, Callable[..., Any] | None] | None = None,
    sizes: Iterable[int] | None = None,
    largest: Mapping[str, int] | None = None,
    seeds: int | None = None,
    goals: Iterable[str] | None = None,
    orders: Iterable[int | str | None] | None = Settings.orders,
    models: Iterable[str] | None = None,
    methods: Iterable[str] | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    undirected: bool | None = None,
    weight: str | None = None,
    failures: Any = None,
    simultaneous: int | None = None,
    format: str | None = None,
    thresholds: Iterable[float] | None = None,
    budgets: Iterable[float | str] | None = None,
    objectives: Iterable[str] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    tie_breaks: int | None = None,
    heuristics: Mapping[str, Heuristic] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
    notify: Callable[[str], object] = warnings.warn,
    **options: Any,
) -> list[Record]:
    """Compare heuristics with the proved optimum, and write the results and a report.

    Calling it again with the same settings resumes, and runs again whatever has changed.

    Args:
        out: the folder to write into.
        networks: your own: a list of files and names, or a mapping from names to graphs.
        preset: "quick" or "full". The settings from here to `tie_breaks` override it.
        families: the names of built-in families, or a mapping from names to functions of your own.
            Each is called as `f(size, seed, **parameters)`, and returns a network. None in its
            place is the built-in family of that name.
        sizes: their numbers of nodes.
        largest: by family, the largest size to generate.
        seeds: how many instances of each random family and size.
        goals: among "detect" and "isolate".
        orders: of the sensors. None is no limit.
        models: among "paper", "one-way" and "two-way".
        methods: the heuristics, by default "greedy", "pruned" and "pairs"; there is also
            "greedy-objective".
        solver: "auto", "cbc", "maxsat", "highs" or the name of any installed PuLP solver.
        time_limit: in seconds, for each solve.
        undirected: every link of your networks runs both ways.
        weight: the link attribute that holds positive weights.
        failures: what can fail, as in `place`.
        simultaneous: how many failures can happen at once.
        format: that of your files, such as "signatures".
        thresholds: cut a signature table's real values into levels.
        budgets: numbers of sensors, or shares of the full optimum, such as "50%". With these, the
            study compares scores instead of costs.
        objectives: by default "covered", "pairs" and "impact"; there is also "worst". Each runs
            under the goals that it suits.
        vary: parameters of the families, each with its values. Every combination is run, and each
            parameter becomes a column.
        tie_breaks: under how many random orders of the nodes each heuristic also runs: those of
            `ties=0`, `ties=1` and so on. By default 10, or as many as the study was begun with.
        heuristics: your own, by name. Each is called as `f(graph, goal=, order=, model=)`, in a
            process of its own, and returns the sensor nodes. It gets any other option of the
            problem that it has a keyword for, such as `budget=`.
        jobs: how many local processes to use.
        scheduler: the address of a Dask scheduler to use instead.
        progress: called with the numbers of finished and of all instances.
        notify: called with the reason when saved rows are run again. By default it warns.
        **options: any other option of `Problem`, such as `redundancy=1`, for every instance. A
            function is called as `f(graph, seed)` for the value. `costs="random:1-100"` draws whole
            numbers.

    Returns:
        A plain dictionary for each instance and method, ready for `pandas.DataFrame`.

    Raises:
        InputError: if a setting or a network cannot be used, or the folder is in use.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> sorted({record["method"] for record in records})[:2]
        ['exact', 'greedy']
    """
    for name in (name for name in options if name not in SHARED):
        raise refuse_unknown(name, KEYWORDS)
    given: dict[str, Any] = {
        "preset": preset, "families": families, "sizes": sizes, "largest": largest, "seeds": seeds,
        "goals": goals, "models": models, "methods": methods, "solver": solver,
        "time_limit": time_limit, "undirected": undirected, "weight": weight, "failures": failures,
        "simultaneous": simultaneous, "format": format, "thresholds": thresholds,
        "budgets": budgets, "objectives": objectives, "vary": vary,
        "tie_breaks": stored_tie_breaks(out) if tie_breaks is None else tie_breaks,
    }  # fmt: skip
    given = {name: value for name, value in given.items() if value is not None}
    functions, heuristics = _own_families(families), own_heuristics(heuristics)
    if options.get("sensor_types") is not None and orders is Settings.orders:
        orders = [None]  # each type has its own
    study = Settings.create(given | {"orders": orders}, bool(networks), functions)
    shared = SharedOptions.create({k: v for k, v in options.items() if v is not None})
    if whole(option("jobs"), jobs, 1) > 1 and scheduler is None and (reason := why_only_one_job()):
        notify(f"the study runs one job at a time: {reason}")
        jobs = 1
    pool = choose_pool(jobs, scheduler, notify)
    packed = {
        name: _packed(name, h, jobs == 1 and not scheduler, notify)
        for name, h in heuristics.items()
    }
    own = own_instances(networks, study)
    tasks = plan(study, own, functions, shared)
    parameters = tuple(dict.fromkeys(name for task in tasks for name in task.instance.parameters))
    identity = asdict(study) | {
        "networks": {one.name: network_fingerprint(one.graph, study.weight) for one in own},
        "heuristics": sorted(heuristics),
        "own_families": sorted(functions),
        "options": shared.identity,
    }
    digests = {
        "heuristics": {name: code_digest(function) for name, function in heuristics.items()},
        "families": {name: code_digest(function) for name, function in functions.items()},
    }
    with open_store(out, identity, digests, parameters, notify) as store:
        trials = []
        for task in tasks:
            known = {r["method"]: r for r in store.done.get(task.key, ()) if not deserves_retry(r)}
            trial = Trial(task, study, shared, packed, parameters, known)
            trials += [trial] * (set(trial.methods) != set(known))
        report = progress or (lambda done, total: None)
        report(done := len(tasks) - len(trials), len(tasks))
        with contextlib.closing(run_all(pool, Trial.run, trials)) as results:
            try:
                for trial, result in results:
                    store.add(
                        trial.task.key,
                        trial.lost(result) if isinstance(result, Exception) else result,
                    )
                    report(done := done + 1, len(tasks))
            finally:
                close_idle_workers()
        records = [record for task in tasks for record in store.done[task.key]]
        store.write_results(records)
        if not any(map(is_valid, records)):
            raise InputError(f"no run gave a result. The first is {bad_run_text(records[0])}")
        worst = save_worst(store, tasks, study, shared)
        write_report(store.folder, records, worst)
    return records


def _own_families(families: Any) -> OwnFamilies:
    if not isinstance(families, Mapping):
        return {}
    for name, function in families.items():
        if not isinstance(name, str) or not (function is None or callable(function)):
            raise InputError(f"a family of your own must be a function with a name, not {name!r}")
    return {name: function for name, function in families.items() if function is not None}


def _packed(
    name: str, heuristic: Heuristic, is_inline: bool, notify: Callable[[str], object]
) -> Packed | Heuristic:
    try:
        if is_inline and (reason := why_no_workers()):
            raise OSError(reason)
        return Packed.of(heuristic)
    except Exception as error:
        cause = f"the heuristic {name!r} cannot be sent to another process ({error})"
        if not is_inline:
            raise InputError(cause) from None
        notify(f"{cause}, so it runs in this one, with no time limit")
        return heuristic
