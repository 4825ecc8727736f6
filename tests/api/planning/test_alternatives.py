"""All the optima, against brute force."""

import pytest

import linkwatch as lw
from helpers import oracle
from helpers.oracle import random_plan
from helpers.switches import SWITCHES
from linkwatch.core.deadline import OutOfTime
from linkwatch.planning.alternatives import Optima


@pytest.mark.parametrize(("number", "switches"), SWITCHES)
def test_the_optima_and_their_common_nodes_are_those_of_brute_force(number, switches):
    for repeat, limit in enumerate((2, 12)):
        graph, options = random_plan(9000 + 10 * number + repeat, *switches)
        optima = oracle.Oracle(graph, **options).optima()
        found = lw.alternatives(graph, limit=limit, **options)
        listed = set(map(frozenset, found.placements))
        assert listed <= set(optima) and len(listed) == len(found.placements), options
        assert (len(listed), found.exhausted) == (min(limit, len(optima)), len(optima) <= limit)
        assert set(found.essential) == frozenset.intersection(*optima), options
        assert set(found.unused) == set(graph) - frozenset.union(*optima), options
        assert (found.status, found.undecided) == ("optimal", ())


def test_undecided_nodes_are_named_when_time_runs_out():
    found = lw.alternatives(lw.read_network("ieee57"), "isolate", 3, time_limit=1e-9)
    assert (found.status, found.exhausted, len(found.undecided)) == ("feasible", False, 57)


def test_what_a_stopped_search_has_not_settled_is_not_shown_as_settled(monkeypatch):
    def stop(*_):
        raise OutOfTime

    monkeypatch.setattr(Optima, "quick_finds", stop)
    found = lw.alternatives(lw.read_network("ieee30"), "isolate", 3, model="two-way", limit=1)
    assert (found.status, found.stopped) == ("optimal", "time limit") and found.undecided
    assert "In every optimum: not settled\nIn no optimum: not settled" in found.summary()


def test_the_commands_list_optima_and_budgets(cli):
    found = cli("alternatives cycle:6 --order 2 --json").json
    assert (found["cost"], found["exhausted"], found["essential"]) == (3, True, [])
    assert sorted(found["placements"]) == [[1, 3, 5], [2, 4, 6]]
    rows = cli("tradeoff cycle:6 --over budget --order 2 --json").json["placements"]
    assert [(row["budget"], row["covered"]) for row in rows] == [(1, 2), (2, 4), (3, 6)]
