"""A toy kind of failure, added by the steps in docs/contributing.md and by nothing else."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import linkwatch as lw
from helpers.figures import layer
from linkwatch.core.checker import derive
from linkwatch.core.checker.kinds.base import Derivation, only_at
from linkwatch.core.failures import stating
from linkwatch.core.failures.base import Failures, Footprint
from linkwatch.core.names import NodeIndex
from linkwatch.core.relation import build
from linkwatch.core.relation.base import Shortcuts
from linkwatch.core.relation.sparse import SparseRelation


class Fires(Failures):
    """A node catches fire. It and those that listen to it smell the smoke."""

    kind = which = "fires"

    def __init__(self, network, request):
        self.sites, self.model = network, network.model

    def __len__(self):
        return self.sites.size

    def name(self, e):
        return f"fire at {self.sites.nodes[e]}"

    def find(self, name):
        return NodeIndex(self.names(range(len(self)))).find(name)

    def footprint(self, e):
        return Footprint(nodes=(self.sites.nodes[e],))

    def keys(self, numbers):
        return numbers.reshape(-1, 1)

    def content(self, numbers):
        return sorted(np.c_[numbers[self.sites.tails], numbers[self.sites.heads]].tolist())


def smoke(problem, fires, reach, deadline):
    links = np.ones(fires.sites.link_count), (fires.sites.tails, fires.sites.heads)
    matrix = sparse.csr_array(links, (len(fires),) * 2) + sparse.eye_array(len(fires))
    return SparseRelation(problem, deadline, matrix.astype(np.int8), Shortcuts())


class Smelt(Derivation):
    def __init__(self, fires, limit):
        self.stand_ins, self._readings = np.arange(len(fires)), np.eye(len(fires), dtype=np.int8)
        self._readings[fires.sites.tails, fires.sites.heads] = 1

    def signatures(self, failures, sites):
        return only_at(sparse.csr_array(self._readings[failures]), sites)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(stating.KINDS, "fires", Fires)
    monkeypatch.setitem(build.KINDS, "fires", build.RelationKind(smoke, 1e-8))
    monkeypatch.setitem(derive._KINDS, "fires", Smelt)


def test_it_is_placed_checked_verified_and_drawn(file, ax):
    graph, options = nx.hypercube_graph(3), {"model": "one-way", "failures": "fires"}
    placement = lw.place(graph, "isolate", certificate=file, **options)
    assert (placement.cost, placement.status) == (4, "optimal")  # the cube's identifying code
    assert lw.check(graph, placement).ok and not lw.check(graph, placement.sensors[1:], "isolate", **options)  # fmt: skip
    assert lw.verify(graph, file, failures="fires").optimal and not lw.verify(graph, file, failures="nodes")  # fmt: skip
    lw.plots.plot_placement(graph, lw.place(graph, budget=1, **options), ax)
    assert [len(layer(ax, name).get_offsets()) for name in ("covered", "undetected")] == [4, 4]


def test_the_command_line_takes_it(cli):
    result = cli("place hypercube:3 --model one-way --failures fires --plot fires.png --json")
    assert (result.code, result.json["cost"]) == (0, 2)
