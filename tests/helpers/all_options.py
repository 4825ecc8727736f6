"""Small seeded problems that combine the options of `Problem`, and their optima by brute force.

The draws aim at corners: ties, zeros, readings exactly a margin apart, failures that one site sees,
and budgets that just suffice. The optima come from the definitions, and share nothing with linkwatch.
"""

import dataclasses
import random
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain, combinations, product
from typing import NamedTuple

import networkx as nx
import numpy as np

import linkwatch as lw
from helpers import oracle

FIELDS = [field.name for field in dataclasses.fields(lw.Problem)]
VEHICLE = ([[0, 1], [0, 0]], [[0], [1]], [[1, 0]])  # of relative degree 2
LOAD, LAG = ([[0]], [[1]], [[1]]), ([[-1]], [[2]], [[0.5]])
MACHINE = ([[0, 1], [0, -2]], [[0], [1]], [[1, 0]])


class Optimum(NamedTuple):
    score: Fraction | None  # None if all must be covered
    cost: Fraction
    placements: set


def sensors_of(plan):
    return frozenset(plan.types.items() or plan.sensors)


def exact(number):
    return Fraction(str(number))


class Case:
    """Each field of `Problem` is drawn by the method `draw_<field>`. None leaves it at its default.

    They are drawn in the order in which they are defined, so each can see those before it.
    """

    def __init__(self, seed):
        self.seed, self.chance, self.options = seed, random.Random(seed), {}
        for name in (name[5:] for name in vars(Case) if name.startswith("draw_")):
            if (value := getattr(self, f"draw_{name}")()) is not None:
                self.options[name] = value

    def __repr__(self):
        return f"Case({self.seed}): {self.kind}, {self.options}"

    def problem(self):
        return lw.Problem(**self.options)

    def maybe(self, probability):
        return self.chance.random() < probability

    # What the sites read

    def draw_graph(self):
        chance, size = self.chance, self.chance.randint(3, 7)
        self.kind = chance.choice(["network"] * 3 + ["margin"] * 3 + ["symbols", "impacts"])
        self.sites, self.margins = list(range(size)), None
        if self.kind == "network":
            links = chance.randint(size - 1, size + 2)
            self.graphs = {None: nx.gnm_random_graph(size, links, self.seed, self.maybe(0.4))}
            if self.maybe(0.65):
                return self.graphs[None]
            self.graphs = {"a": self.graphs[None]}
            for name in "bc"[: chance.randint(1, 2)]:  # on some of the nodes, in another order
                nodes = chance.sample(self.sites, chance.randint(size - 1, size))
                graph = nx.gnm_random_graph(len(nodes), size - 1, chance, self.maybe(0.2))
                self.graphs[name] = nx.relabel_nodes(graph, dict(enumerate(nodes)))
            return self.graphs
        values = {"symbols": [0, 0, 1, 1, 2], "impacts": [None, None, 0, 1, 2, 2, Decimal("7.5")]}
        values = values.get(self.kind, [-2, -1, -1, 0, 0, 1, 1, 2])
        columns = [chance.choices(values, k=size) for _ in range(chance.randint(2, 6))]
        if self.kind == "margin" and self.maybe(0.6):  # faint, so easier to tell apart than to see
            columns = [chance.choices([-1, 0, 1], [2, 1, 2], k=size) for _ in columns[:4]]
            for column in columns:
                column[chance.randrange(2)] = chance.choice([-2, 2])
        if self.maybe(0.25):  # a twin
            columns.append(columns[0])
        if self.maybe(0.25):  # a failure that one site sees
            columns.append([values[-1], *[None if self.kind == "impacts" else 0] * (size - 1)])
        self.table = dict(enumerate(columns))
        cells = np.array(columns, dtype=object).T.tolist()
        if self.kind == "impacts":
            return lw.read_impacts(cells)
        if self.kind == "margin":
            each = {p: chance.choice([1, 2, 2, 3]) for p in self.sites}
            self.margins = each if self.maybe(0.25) else dict.fromkeys(self.sites, 2)
        return lw.read_signatures(np.array(cells), margin=self.margins)

    def draw_goal(self):
        return "isolate" if self.maybe(0.25 if self.kind == "impacts" else 0.7) else None

    def draw_model(self):
        if self.kind == "network":
            is_directed = any(graph.is_directed() for graph in self.graphs.values())
            return self.chance.choice([None, "one-way", "one-way" if is_directed else "two-way"])
        return None

    def draw_sensor_types(self):
        if self.kind != "network" or len(self.sites) > 5 or self.maybe(0.5):
            return None
        names = "xyz"[: self.chance.choice([1, 2, 2, 2, 3 if len(self.sites) < 5 else 2])]
        prices = [0, 1, 1, 1, 1.5, 2, 2.5, 3]
        return {
            n: (self.chance.choice([1, 1, 2, 2, 3, None]), self.chance.choice(prices))
            for n in names
        }

    def draw_order(self):
        has_one = self.kind == "network" and not self.types
        return self.chance.choice([None, 1, 2, 2, 3, 4]) if has_one else None

    def draw_weight(self):
        if self.kind != "network" or self.maybe(0.7):
            return None
        for graph in self.graphs.values():
            oracle.with_weights(graph, self.seed)
        return "w"

    def draw_agent(self):
        return VEHICLE if self.kind == "network" and self.maybe(0.2) else None

    def draw_agents(self):
        if "model" not in self.options or len(self.sites) > 5 or self.maybe(0.7):
            return None
        return {
            p: self.chance.choice([LOAD, MACHINE, LAG]) for p in self.chance.sample(self.sites, 2)
        }

    def draw_failures(self):
        if "model" not in self.options or self.maybe(0.6):
            return None
        ducts = {f"duct {k}": [] for k in range(3)}
        for graph in self.graphs.values():
            links = oracle.failures(graph, self.options["model"])
            for k, duct in enumerate(ducts.values()):
                duct += self.chance.sample(links, min(1 + k, len(links)))
        return self.chance.choice(["nodes", "all", ducts])

    def draw_simultaneous(self):
        if "model" not in self.options or self.maybe(0.7):
            return None
        model, graphs = self.options["model"], self.graphs.values()
        singles = sum(len(oracle.failure_sets(g, model, self.can_fail_in(g))) for g in graphs)
        return 2 if singles <= 7 else None

    # What is asked

    def draw_objective(self):
        if self.maybe(0.6 if "goal" in self.options else 0.4):
            return None
        if "goal" in self.options:
            return "pairs"
        return (
            self.chance.choice(["impact", "worst"]) if self.kind in ("network", "impacts") else None
        )

    def draw_undetected(self):
        if self.options.get("objective") not in ("impact", "worst"):
            return None
        each = {e: self.chance.choice([0, 2, 3, 9, 9.25]) for e in self.readings}
        return self.chance.choice([2, 10, each] + [None] * 2 * (self.kind == "network"))

    def draw_redundancy(self):
        is_wanted = "objective" not in self.options and self.maybe(0.55)
        return self.chance.choice([1, 1, 1, 2]) if is_wanted else None

    def draw_importance(self):
        return dict(zip(self.readings, self.amounts(), strict=False)) if self.maybe(0.35) else None

    def draw_costs(self):
        return dict(zip(self.sites, self.amounts(), strict=False)) if self.maybe(0.5) else None

    def draw_require(self):
        if self.maybe(0.75):
            return None
        nodes = self.chance.sample(self.sites, self.chance.randint(1, 2))
        return {p: self.chance.choice([None, *self.types]) for p in nodes} if self.types else nodes

    def draw_forbid(self):
        others = [p for p in self.sites if p not in self.options.get("require", ())]
        return self.chance.sample(others, 1) if self.maybe(0.25) else None

    def draw_limits(self):
        bounds = [(1, None), (None, 1), (None, 1), (1, 2), (2, 2), (None, 0), (0, 2)]
        groups = (self.chance.sample(self.sites, self.chance.randint(1, 3)) for _ in range(3))
        limits = [(group, *self.chance.choice(bounds)) for group in groups]
        return limits[: self.chance.randint(1, 3)] if self.maybe(0.25) else None

    def draw_budget(self):
        """What some placement costs, or the cheapest of the best, or a little less."""
        if self.maybe(0.3):
            return None
        best = min(self.subsets, key=lambda s: (self.loss(s), self.cost(s)))
        budget = self.cost(best if self.maybe(0.6) else self.chance.choice(self.subsets))
        budget -= self.chance.choice([0, 0, 0, 0, Fraction(1, 10**9), 1])
        return max(budget, min(map(self.cost, self.subsets)))

    def amounts(self):
        """Costs or importances of one kind, without end."""
        chance = self.chance
        kinds = [
            lambda: chance.randint(0, 2),
            lambda: chance.randint(1, 3),
            lambda: chance.randint(1, 100),
            lambda: chance.choice([0.1, 0.2, 0.3, 1.25]),
            lambda: 10**15 + chance.randint(0, 5),
            lambda: chance.choice([1, 2, 10**19]),
            lambda: chance.choice([0.3333333, 0.3333334, 0.6666667, 1]),
            chance.random,
        ]
        return iter(chance.choices(kinds, [3, 3, 2, 1, 1, 1, 1, 1])[0], None)

    # The definitions

    @cached_property
    def readings(self):
        """{failure: {site: what it reads}}, for the sites that read anything."""
        options = self.options
        if self.kind != "network":
            nothing = None if self.kind == "impacts" else 0
            return {
                e: {p: value for p, value in enumerate(column) if value != nothing}
                for e, column in self.table.items()
            }
        readings, degree = {}, 1 + ("agent" in options and "agents" not in options)
        orders = {name: order for name, (order, _) in self.types.items()} or {
            None: options.get("order")
        }
        for topology, graph in self.graphs.items():
            for e, column in self.columns_of(graph).items():
                text = ("--" if options.get("model") == "two-way" else "->").join(map(str, e))
                name = e if topology is None else f"{topology}: {text if type(e) is tuple else e}"
                readings[name] = {
                    p if kind is None else (p, kind): k * degree
                    for p, k in column.items()
                    for kind, order in orders.items()
                    if order is None or k * degree <= order
                }
        return readings

    def columns_of(self, graph):
        options = self.options
        model, weight = options.get("model", "paper"), options.get("weight")
        which, most = self.can_fail_in(graph), options.get("simultaneous", 1)
        if "agents" in options:
            agents = dict.fromkeys(graph, options.get("agent", LOAD)) | options["agents"]
            return oracle.agent_columns(graph, agents, model, weight, which, most)
        if "failures" in options or "simultaneous" in options:
            return oracle.set_columns(graph, model, None, weight, which, most)
        return oracle.columns(graph, model, None, weight)

    def can_fail_in(self, graph):
        if not isinstance(which := self.options.get("failures", "links"), dict):
            return which
        return {name: [x for x in links if graph.has_edge(*x)] for name, links in which.items()}

    def topology(self, failure):
        return failure.partition(":")[0] if isinstance(self.options["graph"], dict) else None

    @property
    def types(self):
        return self.options.get("sensor_types", {})

    def nodes(self, sensors):
        """With types, a sensor is a pair (node, type)."""
        return {sensor[0] for sensor in sensors} if self.types else set(sensors)

    @cached_property
    def choices(self):
        """For each node, the sensors that it may take, and None if it may take none."""
        required, choices = self.options.get("require", ()), []
        for p in set(self.sites) - set(self.options.get("forbid", ())):
            kinds = [required[p]] if self.types and p in required and required[p] else self.types
            choices.append([None] * (p not in required) + ([(p, kind) for kind in kinds] or [p]))
        return choices

    @cached_property
    def allowed(self):
        return frozenset(chain(*self.choices)) - {None}

    @cached_property
    def subsets(self):
        return sorted((frozenset(chosen) - {None} for chosen in product(*self.choices)), key=len)

    def telling(self, first, second):
        """The allowed sites that tell two cases apart, from their readings."""
        if self.margins is not None:
            apart = (
                p
                for p in self.allowed
                if abs(first.get(p, 0) - second.get(p, 0)) >= self.margins[p]
            )
            return frozenset(apart)
        if self.kind == "impacts":  # whose only symbol is "seen"
            return self.allowed & (first.keys() ^ second.keys())
        return frozenset(p for p in self.allowed if first.get(p) != second.get(p))

    @cached_property
    def detection_rows(self):
        return {e: self.telling(column, {}) for e, column in self.readings.items()}

    @cached_property
    def pair_rows(self):
        pairs = combinations(self.readings.items(), 2) if "goal" in self.options else ()
        return {
            (e, f): self.telling(a, b)
            for (e, a), (f, b) in pairs
            if self.topology(e) == self.topology(f)
        }

    @cached_property
    def weights(self):
        return {e: exact(self.options.get("importance", {}).get(e, 1)) for e in self.readings}

    @property
    def depth(self):
        return self.options.get("redundancy", 0) + 1

    @property
    def is_scored(self):
        return "budget" in self.options or "objective" in self.options

    def cost(self, sensors):
        costs = self.options.get("costs", {})
        if self.types:
            return sum(exact(costs.get(p, 1)) * exact(self.types[kind][1]) for p, kind in sensors)
        return sum(exact(costs.get(p, 1)) for p in sensors)

    @cached_property
    def room(self):
        """How many sensors each row can hold."""
        rows = chain(self.detection_rows.values(), self.pair_rows.values())
        return {row: len(self.nodes(row)) for row in rows}

    def meets_the_goal(self, sensors):
        rows = chain(self.detection_rows.values(), self.pair_rows.values())
        return all(len(row & sensors) >= min(self.room[row], self.depth) for row in rows)

    def covered(self, sensors):
        need = {e: min(self.room[row], self.depth) for e, row in self.detection_rows.items()}
        good = {e for e, row in self.detection_rows.items() if 0 < need[e] <= len(row & sensors)}
        for pair, row in self.pair_rows.items():
            good -= {e for e in pair if len(row & sensors) < min(self.room[row], need[e])}
        return sum(self.weights[e] for e in good)

    @cached_property
    def healthy(self):
        """The importance of "no failure" in each topology."""
        return {
            t: min((w for e, w in self.weights.items() if w and self.topology(e) == t), default=0)
            for t in set(map(self.topology, self.weights))
        }

    def pairs(self, sensors):
        weights = self.weights
        unseen = (
            weights[e] * self.healthy[self.topology(e)]
            for e, row in self.detection_rows.items()
            if not row & sensors
        )
        alike = (
            weights[e] * weights[f] for (e, f), row in self.pair_rows.items() if not row & sensors
        )
        return sum(unseen) + sum(alike)

    def impacts(self, sensors):
        highest = max((k for column in self.readings.values() for k in column.values()), default=0)
        undetected = self.options.get("undetected", highest + 1)
        each = (
            undetected if isinstance(undetected, dict) else dict.fromkeys(self.readings, undetected)
        )
        return {
            e: min(map(exact, [each[e], *(column[p] for p in sensors if p in column)]))
            for e, column in self.readings.items()
        }

    def impact(self, sensors):
        total = sum(self.weights[e] * impact for e, impact in self.impacts(sensors).items())
        return total / (sum(self.weights.values()) or 1)

    def worst(self, sensors):
        return max((x for e, x in self.impacts(sensors).items() if self.weights[e]), default=0)

    def score(self, sensors):
        return getattr(self, self.options.get("objective", "covered"))(frozenset(sensors))

    def loss(self, sensors):
        """Less is better."""
        if self.options.get("objective") == "worst":
            return self.worst(sensors), self.impact(sensors)
        return self.score(sensors) * (1 if "objective" in self.options else -1)

    def is_admitted(self, sensors):
        """By the limits, and by the budget or else the goal."""
        for sites, least, most in self.options.get("limits", ()):
            if (
                not (least or 0)
                <= len(self.nodes(sensors) & set(sites))
                <= (len(sites) if most is None else most)
            ):
                return False
        if not self.is_scored:
            return self.meets_the_goal(sensors)
        return "budget" not in self.options or self.cost(sensors) <= self.options["budget"]

    def optimum(self):
        """None if the problem is infeasible."""
        ranks = {
            sensors: (self.loss(sensors) if self.is_scored else 0, self.cost(sensors))
            for sensors in filter(self.is_admitted, self.subsets)
        }
        if not ranks:
            return None
        least = min(ranks.values())
        best = [sensors for sensors, rank in ranks.items() if rank == least]
        return Optimum(self.score(best[0]) if self.is_scored else None, least[1], set(best))
