"""What a study sweeps over, from keyword arguments or a TOML file."""

import re
import tomllib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any, TypeVar

from linkwatch.core.errors import InputError
from linkwatch.core.names import from_json, to_json
from linkwatch.core.network import MODELS
from linkwatch.core.objectives import OBJECTIVES
from linkwatch.core.output import PathLike
from linkwatch.core.problem import GOALS
from linkwatch.core.results.records import COLUMNS
from linkwatch.core.values import finite, one_of, positive, whole
from linkwatch.core.wording import option
from linkwatch.greedy.heuristics import HEURISTICS
from linkwatch.instances.families import FAMILIES, family_name
from linkwatch.instances.source import read_source
from linkwatch.milp.engines.table import resolve_solver
from linkwatch.planning.posing import pose_failures, stored_failures

from .options import SHARED, refuse_unknown

REAL = "real"  # the family of the bundled networks
T = TypeVar("T")
PRESETS: dict[str, dict[str, Any]] = {
    "quick": {},
    "full": {
        "sizes": (12, 25, 50, 100, 200, 500, 1000),
        "seeds": 3,
        "models": MODELS,
        "time_limit": 5.0,
        # Beyond these sizes hardly any optimum of the physical models is proved in that time.
        "largest": dict.fromkeys(("hypercube", "regular"), 100)
        | dict.fromkeys(("erdos-renyi", "barabasi-albert", "watts-strogatz"), 200),
    },
}


@dataclass(frozen=True)
class Settings:
    """What a study's manifest records. The defaults are the quick preset's.

    `methods` are the built-in heuristics to run, and `largest` caps the sizes of some families. The
    default methods and objectives are spelled out, so that a new one changes no stored study.
    """

    families: tuple[str, ...] = (*FAMILIES, REAL)
    sizes: tuple[int, ...] = (12, 24, 36)
    seeds: int = 5
    goals: tuple[str, ...] = GOALS
    orders: tuple[int | None, ...] = (None, 3)
    models: tuple[str, ...] = ("paper",)
    methods: tuple[str, ...] = ("greedy", "pruned", "pairs")
    solver: str = "auto"
    time_limit: float = 10.0
    undirected: bool = False
    weight: str | None = None
    largest: Mapping[str, int] = field(default_factory=dict)
    failures: Any = "links"
    simultaneous: int = 1
    format: str | None = None
    thresholds: tuple[float, ...] | None = None
    budgets: tuple[int | str, ...] = ()  # numbers of sensors, or shares such as "50%"
    objectives: tuple[str, ...] = ("covered", "pairs", "impact")
    vary: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    tie_breaks: int = 10

    @property
    def what_fails(self) -> dict[str, Any]:
        """As arguments of `place`, unless it is each link on its own."""
        if self.failures == "links" and self.simultaneous == 1:
            return {}
        return {"failures": stored_failures(self.failures), "simultaneous": self.simultaneous}

    @classmethod
    def create(
        cls, given: Mapping[str, Any], has_networks: bool, own_families: Collection[str]
    ) -> "Settings":
        """Validate settings. With networks of the user's own, no family runs unless it is named."""

        def family(name: Any) -> str:
            if name in own_families:
                return str(name)
            return one_of("family", family_name(str(name)) or name, (*FAMILIES, REAL))

        raw = vars(cls()) | PRESETS[one_of(option("preset"), given.get("preset", "quick"), PRESETS)]
        raw |= ({"families": ()} if has_networks else {}) | dict(given)
        if not isinstance(raw["largest"], Mapping):
            raise InputError("largest must map families to sizes")
        if not isinstance(raw["undirected"], bool) or not isinstance(raw["weight"], str | None):
            raise InputError("undirected must be true or false, and weight must be a name")
        methods = _each(
            raw, "methods", lambda m: one_of(option("method"), m, ("exact", *HEURISTICS))
        )
        settings = cls(
            families=_each(raw, "families", family),
            sizes=_each(raw, "sizes", lambda size: whole("size", size, 1)),
            seeds=whole(option("seeds"), raw["seeds"], 1),
            goals=_each(raw, "goals", lambda goal: one_of(option("goal"), goal, GOALS)),
            orders=_each(raw, "orders", _order),
            models=_each(raw, "models", lambda model: one_of(option("model"), model, MODELS)),
            methods=tuple(method for method in methods if method != "exact"),
            solver=resolve_solver(raw["solver"]),
            time_limit=positive(option("time_limit"), raw["time_limit"]),
            undirected=raw["undirected"],
            weight=raw["weight"],
            largest={family(f): whole("a largest size", n, 1) for f, n in raw["largest"].items()},
            failures=from_json(to_json(pose_failures(raw["failures"], []))),
            simultaneous=whole(option("simultaneous"), raw["simultaneous"], 1),
            format=raw["format"],
            thresholds=None
            if raw["thresholds"] is None
            else _each(raw, "thresholds", lambda cut: finite("a threshold", cut)),
            budgets=_each(raw, "budgets", _budget),
            objectives=_each(
                raw, "objectives", lambda o: one_of(option("objective"), o, OBJECTIVES)
            ),
            vary=_varied(raw["vary"]),
            tie_breaks=whole(option("tie_breaks"), raw["tie_breaks"], 0),
        )
        if "objectives" in given and not settings.budgets:
            raise InputError(f"in a study, {option('objective')} goes with {option('budget')}")
        if settings.what_fails and "paper" in settings.models:
            raise InputError(
                f"{option('failures')} and {option('simultaneous')} need "
                f"{option('model', 'one-way')} or two-way, not paper"
            )
        for name in ("sizes", "goals", "orders", "models", *(() if has_networks else ["families"])):
            if not getattr(settings, name):
                raise InputError(f"a study needs at least one entry in {name}")
        return settings


KEYWORDS = ["networks", "preset", *(setting.name for setting in fields(Settings))]


def read_settings(path: PathLike) -> dict[str, Any]:
    source = read_source(path)
    try:
        settings = tomllib.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"invalid TOML: {error}") from None
    for name in (name for name in settings if name not in (*KEYWORDS, *SHARED)):
        raise source.error(str(refuse_unknown(name, KEYWORDS)))
    return settings


def _each(raw: Mapping[str, Any], name: str, validate: Callable[[Any], T]) -> tuple[T, ...]:
    values = raw[name]
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    return tuple(dict.fromkeys(map(validate, values)))


def _varied(vary: Any) -> dict[str, tuple[Any, ...]]:
    def plain(value: Any) -> Any:
        if value is None or isinstance(value, str | bool):
            return value
        return int(value) if isinstance(value, Integral) else finite("a varied value", value)

    if not isinstance(vary, Mapping):
        raise InputError(f"{option('vary')} must map a family's parameters to lists of values")
    for name in vary:
        if not (isinstance(name, str) and name.isidentifier()) or name in COLUMNS:
            raise InputError(
                f"{option('vary')} cannot take {name!r}: a parameter needs a name that is not "
                "yet a column of the results"
            )
        if not _each(vary, name, plain):
            raise InputError(f"{option('vary')} has no values for {name}")
    return {name: _each(vary, name, plain) for name in vary}


def _budget(budget: Any) -> int | str:
    """A study's budgets are whole numbers, so a number below 1 can only be a share."""
    if found := re.fullmatch(r"([0-9]*\.?[0-9]+)(%?)", str(budget)):
        number = float(found[1])
        if 0 < number <= 100 if found[2] else 0 < number < 1:
            return f"{number if found[2] else 100 * number:g}%"
        if number >= 1 and number.is_integer() and not found[2]:
            return int(number)
    raise InputError(
        f"{option('budget')} takes numbers of sensors, or shares such as 50%, not {budget!r}"
    )


def _order(order: Any) -> int | None:
    return None if order in (None, "none") else whole(option("order"), order, 1)
