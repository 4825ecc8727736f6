"""The definitions, in slow and plain Python with exact numbers. Shares nothing with linkwatch."""

import random
from fractions import Fraction
from itertools import accumulate, combinations

import networkx as nx
import numpy as np


def random_graph(seed, most=8, directed=True, least=1):
    chance = random.Random(seed)
    n = chance.randint(least, most)
    density = chance.uniform(0.8, 3.2) / max(n - 1, 1)
    return nx.gnp_random_graph(n, density, seed=seed, directed=directed)


def with_weights(graph, seed, choices=(1, 2, 3, 0.5, 0.1, 0.2, 0.3)):
    chance = random.Random(seed)
    for _, _, data in graph.edges(data=True):
        data["w"] = chance.choice(choices)
    return graph


def random_plan(seed, costs, sites, redundancy, budget):
    """A small network and the options of `place`, with each kind of option on or off."""
    chance = random.Random(seed)
    model = chance.choice(["paper", "one-way", "two-way"])
    graph = random_graph(seed, 9, model != "two-way" and chance.random() < 0.6, least=6)
    options = {
        "goal": chance.choice(["detect", "isolate"]),
        "order": chance.choice([None, 2, 3]),
        "model": model,
    }
    if costs:
        values = chance.choice([(0, 1, 2, 3), (0.1, 0.2, 0.3, 1.25), (0.001, 1, 1e6)])
        options["costs"] = {node: chance.choice(values) for node in list(graph)[1:]}
    if sites:
        nodes = chance.sample(list(graph), 3)
        options |= {"require": nodes[: seed % 2], "forbid": nodes[1 + seed % 3 // 2 :]}
    if redundancy:
        options["redundancy"] = chance.choice([1, 1, 2])
    if budget:
        spent = sum(options.get("costs", {}).get(node, 1) for node in options.get("require", ()))
        options["budget"] = round(spent + chance.choice([0, 0.6, 1, 2, 3, 5]), 6)
    return graph, options


def failures(graph, model):
    if graph.is_directed() or model == "two-way":
        return list(graph.edges)
    return [link for a, b in graph.edges for link in ((a, b), (b, a))]


def rate(graph, x, without=(), weight=None):
    """x' = -Lx with the links in `without` removed."""
    result = dict.fromkeys(graph, 0)
    for tail, head in failures(graph, "one-way"):
        if (tail, head) not in without:
            w = Fraction(str(graph[tail][head][weight])) if weight else 1
            result[head] += w * (x[tail] - x[head])
    return result


def true_jumps(graph, link, model, x, weight=None):
    """{node: (order, size)} of each first jump, from the derivatives before and after."""
    lost = [link, link[::-1]] if model == "two-way" else [link]
    before, after, jumps = x, x, {}
    for order in range(1, len(graph) + 2):
        before, after = rate(graph, before, (), weight), rate(graph, after, lost, weight)
        for node in graph:
            if before[node] != after[node]:
                jumps.setdefault(node, (order, after[node] - before[node]))
    return jumps


def columns(graph, model="paper", order=None, weight=None):
    """{failure: {node: order}}, holding only the non-zeros."""
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    result = {}
    for tail, head in failures(graph, model):
        if model == "two-way":
            x = {node: i for i, node in enumerate(graph)}
            jumps = true_jumps(graph, (tail, head), model, x, weight)
            column = {node: k for node, (k, _) in jumps.items()}
        else:
            column = {p: d + 1 for p, d in hops[head].items()}
            if model == "paper":
                column = {p: k for p, k in column.items() if hops[tail][p] == k}
        result[tail, head] = {p: k for p, k in column.items() if order is None or k <= order}
    return result


def failure_sets(graph, model, which="links", simultaneous=1):
    """{name: its directed links}. A union that equals an earlier failure is that failure."""

    def arcs(links):
        return frozenset(
            arc for link in links for arc in (link, link[::-1])[: 1 + (model == "two-way")]
        )

    def text(name):
        return (
            ("--" if model == "two-way" else "->").join(map(str, name))
            if type(name) is tuple
            else name
        )

    links = failures(graph, model)
    sets = {link: arcs([link]) for link in links if which in ("links", "all")}
    if which in ("nodes", "all"):
        sets |= {f"node {v}": arcs(link for link in links if v in link) for v in graph}
    if isinstance(which, dict):
        sets = {name: arcs(members) for name, members in which.items()}
    singles = dict(sets)
    for size in range(2, simultaneous + 1):
        for names in combinations(singles, size):
            if (union := frozenset().union(*map(singles.get, names))) not in sets.values():
                sets[" + ".join(map(text, names))] = union
    return sets


def set_columns(graph, model, order, weight, which, simultaneous):
    """From exact powers of the healthy and the failed Laplacian: the first whose row differs."""
    nodes = list(graph)

    def powers(lost):
        rates = [rate(graph, {v: int(v == u) for v in nodes}, lost, weight) for u in nodes]
        matrix = np.array([[int(r[v] * 10**9) for r in rates] for v in nodes], dtype=object)
        return list(accumulate([matrix] * min(order or len(nodes) + 1, len(nodes) + 1), np.dot))

    healthy, result = powers(()), {}
    for name, lost in failure_sets(graph, model, which, simultaneous).items():
        differs = np.array(
            [(a != b).any(axis=1) for a, b in zip(healthy, powers(lost), strict=True)]
        )
        result[name] = {
            v: int(d.argmax()) + 1 for v, d in zip(nodes, differs.T, strict=True) if d.any()
        }
    return result


def random_failures(seed, graph, model):
    """The options that say what can fail, of each kind in turn."""
    chance, links = random.Random(seed), failures(graph, model)
    ducts = {f"duct {k}": chance.sample(links, min(len(links), 1 + k)) for k in range(4)}
    which = ["nodes", "all", ducts if links else "nodes", "links"][seed % 4]
    is_small = which != "all" and len(links) < 12
    return {"failures": which, "simultaneous": 1 + (is_small and (seed % 4 == 3 or seed % 3 == 0))}


class Oracle:
    def __init__(self, graph, goal="detect", order=None, model="paper", weight=None, **plan):
        self.allowed = [node for node in graph if node not in plan.get("forbid", ())]
        self.required = set(plan.get("require", ()))
        self.costs = {v: Fraction(str((plan.get("costs") or {}).get(v, 1))) for v in graph}
        self.depth, self.budget = plan.get("redundancy", 0) + 1, plan.get("budget")
        if "table" in plan:
            whole = plan["table"]
        elif "failures" in plan:
            whole = set_columns(graph, model, order, weight, plan["failures"], plan["simultaneous"])
        else:
            whole = columns(graph, model, order, weight)
        self.importance = {e: Fraction(str(v)) for e, v in plan.get("importance", {}).items()}
        self.columns = {e: {p: c[p] for p in self.allowed if p in c} for e, c in whole.items()}
        self.pairs = {}
        if goal == "isolate":
            for (e, a), (f, b) in combinations(self.columns.items(), 2):
                self.pairs[e, f] = {p for p in self.allowed if a.get(p) != b.get(p)}
        self.rows = [set(column) for column in self.columns.values()] + [*self.pairs.values()]

    def meets(self, sensors):
        return all(len(row & sensors) >= min(len(row), self.depth) for row in self.rows)

    def complete(self):
        return all(len(row) >= self.depth for row in self.rows)

    def covered(self, sensors):
        need = {e: min(len(column), self.depth) for e, column in self.columns.items()}
        good = {e for e, column in self.columns.items() if 0 < need[e] <= len(sensors & {*column})}
        for pair, row in self.pairs.items():
            good -= {e for e in pair if len(row & sensors) < min(len(row), need[e])}
        return sum(self.importance.get(e, 1) for e in good)

    def cost(self, sensors):
        return sum(self.costs[node] for node in sensors)

    def subsets(self):
        free = [node for node in self.allowed if node not in self.required]
        for size in range(len(free) + 1):
            yield from (self.required | set(extra) for extra in combinations(free, size))

    def optimum(self):
        return float(
            next(self.cost(s) for s in sorted(self.subsets(), key=self.cost) if self.meets(s))
        )

    def optima(self):
        """Every optimal placement: the most coverage within any budget, then the least cost."""
        limit = None if self.budget is None else Fraction(str(self.budget))
        affordable = [s for s in self.subsets() if limit is None or self.cost(s) <= limit]
        ranks = [(self.covered(s), -self.cost(s)) for s in affordable]
        best = max(ranks)
        return [frozenset(s) for s, rank in zip(affordable, ranks, strict=True) if rank == best]

    def best_within_budget(self):
        """(covered, cost)"""
        affordable = (s for s in self.subsets() if self.cost(s) <= Fraction(str(self.budget)))
        covered, cost = max((self.covered(s), -self.cost(s)) for s in affordable)
        return covered, float(-cost)


def agent_system(graph, agents, weight=None):
    """A function from lost arcs to M, and each node's C_p, in fractions."""
    exact = {
        p: [np.vectorize(lambda x: Fraction(str(x)), otypes=[object])(m) for m in agents[p]]
        for p in graph
    }
    ends = list(accumulate((len(exact[p][0]) for p in graph), initial=0))
    own = {p: slice(*ends[k : k + 2]) for k, p in enumerate(graph)}

    def matrix(lost=()):
        m = np.zeros((ends[-1], ends[-1]), dtype=object)
        for p, (a, _, _) in exact.items():
            m[own[p], own[p]] += a
        for tail, head in set(failures(graph, "one-way")) - set(lost):
            w = Fraction(str(graph[tail][head][weight])) if weight else 1
            m[own[head], own[tail]] += w * exact[head][1] @ exact[tail][2]
            m[own[head], own[head]] -= w * exact[head][1] @ exact[head][2]
        return m

    return matrix, {p: exact[p][2] @ np.eye(ends[-1], dtype=int)[own[p]] for p in graph}


def system_columns(m, outputs, changes):
    """{failure: {site: the least k with C_p M^(k-1) D != 0}}."""
    rows, columns = dict(outputs), {name: {} for name in changes}
    for order in range(1, len(m) + 1):
        for site, row in rows.items():
            for name, change in changes.items():
                if site not in columns[name] and (row @ change).any():
                    columns[name][site] = order
        rows = {p: row @ m for p, row in rows.items() if any(p not in c for c in columns.values())}
    return columns


def agent_columns(graph, agents, model, weight=None, which="links", simultaneous=1):
    matrix, outputs = agent_system(graph, agents, weight)
    healthy, sets = matrix(), failure_sets(graph, model, which, simultaneous)
    return system_columns(healthy, outputs, {n: healthy - matrix(arcs) for n, arcs in sets.items()})
