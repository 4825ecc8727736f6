"""The linear bound, against reference values and the relaxation of all rows written out."""

import math
from itertools import chain

import networkx as nx
import numpy as np
import pytest
from scipy import optimize

import linkwatch as lw
from helpers.all_options import Case
from linkwatch.core.relation import listed_pairs, twins
from linkwatch.milp import separation
from linkwatch.milp.search import CoverSearch


@pytest.mark.parametrize(
    ("name", "model", "bound"),
    [
        ("ieee30", "two-way", 5),
        ("germany50", "two-way", 6.3696),
        ("ieee118", "two-way", 19.0833),
        ("ieee118", "paper", 54),
        ("ieee57", "one-way", 9.5),
    ],
)
def test_reference_values(name, model, bound):
    found = lw.lp_bound(lw.read_network(name), "isolate", 3, model=model)
    assert type(found) is float and round(found, 4) == bound


def relaxation(case):
    columns = sorted(case.allowed)
    rows = [row for row in chain(case.detection_rows.values(), case.pair_rows.values()) if row]
    limits = [(row, min(case.room[row], case.depth), None) for row in rows]
    limits += [(own, None not in own, 1) for own in case.choices]
    for nodes, least, most in case.options.get("limits", ()):
        limits.append(([p for p in columns if case.nodes([p]) <= set(nodes)], least, most))
    groups, least, most = zip(*limits, strict=True)
    constraint = optimize.LinearConstraint(
        [[p in group for p in columns] for group in groups],
        [count or 0 for count in least],
        [math.inf if count is None else count for count in most],
    )
    ranges = optimize.Bounds(0, 1)
    costs = np.array([float(case.cost([p])) for p in columns])
    scale = costs.max() or 1
    found = optimize.milp(costs / scale * 1e6, constraints=constraint, bounds=ranges)
    return (math.inf if found.status == 2 else found.fun * scale / 1e6), scale


@pytest.mark.parametrize("rows", ["at once", "on demand"])
@pytest.mark.slow
def test_it_is_the_relaxation_of_every_row(rows, monkeypatch):
    if rows == "on demand":
        monkeypatch.setattr(twins, "_ALL_AT_ONCE", 0)
        monkeypatch.setattr(listed_pairs, "_FIRST_ENTRIES", 0)
        monkeypatch.setattr(separation, "_FEW_DENSE", 0)
        monkeypatch.setattr(separation, "_SHORT", 0)
        monkeypatch.setattr(CoverSearch, "begin", lambda *_: None)
    fractional = 0
    for case in map(Case, range(500)):
        for name in "budget", "objective", "undetected":
            case.options.pop(name, None)
        expected, scale = relaxation(case)
        bound, best = lw.lp_bound(case.problem()), case.optimum()
        assert bound == pytest.approx(expected, abs=1e-9 * scale), case
        assert best is None or bound <= float(best.cost) * (1 + 1e-11), case
        fractional += best is not None and bound < 0.99 * best.cost
    assert fractional > 10


def test_cheap_sites_count_beside_very_dear_ones():
    triangle = lw.read_signatures(np.array([[1, 0, 1], [1, 1, 0], [0, 1, 1], [1, 1, 1]]))
    assert lw.lp_bound(triangle, costs={0: 1e-9, 1: 1e-9, 2: 1e-9, 3: 1e25}) == 1.5e-9
    assert lw.lp_bound(triangle, costs={0: 1e25, 1: 1e25, 2: 1, 3: 3e25}) == 1e25


@pytest.mark.parametrize("options", [{"budget": 2}, {"objective": "pairs"}])
def test_it_is_not_defined_for_an_objective(options):
    with pytest.raises(lw.InputError, match="neither budget nor objective"):
        lw.lp_bound(nx.cycle_graph(5), "isolate", **options)
