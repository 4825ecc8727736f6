"""Run every method on one task of a study. This is what a worker does."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from linkwatch.core.results.records import COLUMNS, Record, is_valid

from .contest import Contest, Heuristic, cause_of, exact_result, guarded
from .options import SharedOptions
from .settings import Settings
from .tasks import Task
from .user_code import Packed

_WORKER_FAILED = "its worker failed"
_OUTSIDE_CAUSES = (
    _WORKER_FAILED, "its process died", "MemoryError", "TooLargeError", "OSError", "ImportError",
    "ModuleNotFoundError", "BlockingIOError", "PermissionError", "FileNotFoundError",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Trial:
    """A task, with the records that it has already. Only the other methods run."""

    task: Task
    settings: Settings
    options: SharedOptions
    heuristics: Mapping[str, Packed | Heuristic]
    parameters: tuple[str, ...]  # the columns for the families' parameters
    known: Mapping[str, Record]

    @property
    def methods(self) -> list[str]:
        return ["exact", *self.settings.methods, *self.heuristics]

    def run(self) -> list[Record]:
        """One record for each method. Whatever goes wrong is recorded, not raised."""
        settings = self.settings
        try:
            with self.task.problem(settings, self.options, budget := self._budget()) as problem:
                contest = Contest(problem, settings.time_limit, settings.tie_breaks)
                results = [self.known.get(m) or self._result(contest, m) for m in self.methods]
            posed, saved = contest.problem, self.known.get("exact", {}).get("lp_bound")
            shared: Record = {"nodes": posed.sites.node_count, "failures": len(posed.failures)}
            shared |= {"budget": budget, "lp_bound": contest.lp_bound() if saved is None else saved}
            records = [
                self._blank(method) | result | shared
                for method, result in zip(self.methods, results, strict=True)
            ]
            contest.add_gaps(records)
        except Exception as error:
            return self._failed(cause_of(error))
        return records

    def lost(self, error: Exception) -> list[Record]:
        return self._failed(f"{_WORKER_FAILED}: {cause_of(error)}")

    def _result(self, contest: Contest, method: str) -> Record:
        if method == "exact":
            return guarded(lambda: exact_result(contest.exact(self.settings.solver)))
        if method in self.heuristics:
            return guarded(lambda: contest.own(self.heuristics[method]))
        result, task = contest.built_in(method), self.task
        if (method, task.goal, task.budget) == ("greedy", "isolate", None) and is_valid(result):
            result["routine_2_misses"] = contest.routine_2_misses()
        return result

    def _budget(self) -> int | None:
        """A share is of the cost of covering everything, rounded to a whole number."""
        if saved := [record["budget"] for record in self.known.values() if record["budget"]]:
            return int(saved[0])
        if not isinstance(budget := self.task.budget, str):
            return budget
        with self.task.problem(self.settings, self.options) as problem:
            full = Contest(problem, self.settings.time_limit, 0).exact(self.settings.solver).cost
        return max(math.floor(Fraction(budget[:-1]) / 100 * Fraction(full) + Fraction(1, 2)), 1)

    def _failed(self, cause: str) -> list[Record]:
        error = {"status": "error", "note": cause}
        return [self.known.get(method) or self._blank(method) | error for method in self.methods]

    def _blank(self, method: str) -> Record:
        task, instance = self.task, self.task.instance
        return dict.fromkeys([*COLUMNS, *self.parameters]) | {
            "family": instance.family,
            "instance": instance.name,
            "size": instance.size,
            "seed": task.seed,
            "model": task.model,
            "goal": task.goal,
            "order": task.order,
            "method": method,
            "objective": task.objective,
            "share": task.budget if isinstance(task.budget, str) else None,
            **instance.parameters,
        }


def deserves_retry(record: Record) -> bool:
    """Whether it failed for a reason that may lie in the machine, and not in the instance."""
    note = record["note"] or ""
    if record["status"] == "error":
        return note.startswith(_OUTSIDE_CAUSES)
    return record["status"] == "feasible" and "engine failed" in note
