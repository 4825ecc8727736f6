"""The rows that a proof names, worked out again from the network."""

from itertools import pairwise
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints, row_lengths, weighted_spans
from linkwatch.core.checker.derive import derive
from linkwatch.core.checker.margins import Gauge
from linkwatch.core.problem import PosedProblem

from .reading import Allowance, demand, field, integers
from .reductions import Row

_BLOCK = 2**22  # entries compared at once


def named_rows(problem: PosedProblem, proof: Any, numbers: Ints, allowance: Allowance) -> set[Row]:
    """Sets of sites, by their numbers in the proof, that hold a sensor in every placement."""
    pairs = _pairs(problem, field(proof, "rows", list), numbers)
    distinct, which = np.unique(pairs, axis=0, return_inverse=True)
    whole = _differences(problem, distinct, numbers, allowance)
    by_node = numbers.reshape(-1, problem.sites.per_node)
    sites_of = {site: Row(own) for own in by_node.tolist() for site in own}  # on the same node
    allowed = Row(numbers[problem.allowed].tolist())
    rows = {*whole, *(sites_of[own[0]] & allowed for own in by_node[problem.of_nodes.required])}
    # A row that needs F + 1 sensors still needs one when any F of its nodes are left out. So does
    # a shorter row, since it needs them all.
    for entry in field(proof, "less", list) if "less" in proof else ():
        entry = integers(entry, 0, 2**62, "a shortened row")
        demand(entry and entry[0] < len(pairs), "a shortened row is no row")
        place, *left_out = entry
        nodes = {sites_of.get(site, Row([site])) for site in left_out}
        demand(len(nodes) <= problem.redundancy, "a row is shortened by too many nodes")
        allowance.spend(len(row := whole[which.flat[place]]))
        rows.add(row.difference(*nodes))
    demand(all(rows), "a row has no allowed node")
    paid = set(numbers[problem.required].tolist())
    return {row for row in rows if row.isdisjoint(paid)}


def _pairs(problem: PosedProblem, named: list[Any], numbers: Ints) -> Ints:
    """For each row its failure, and its other failure or else -1."""
    keys = problem.failures.keys(numbers)
    width, failure = keys.shape[1], {tuple(key): e for e, key in enumerate(keys.tolist())}
    if problem.failures.model == "two-way":
        failure |= {key[::-1]: e for key, e in failure.items()}
    pairs = []
    for row in named:
        row = tuple(integers(row, 0, 2**62, "a row's name"))
        names = [row[:width], row[width:]] if row[width:] else [row]
        demand(all(name in failure for name in names), "a row names a failure that is not there")
        demand(len(names) == 1 or problem.goal == "isolate", "detection has no rows of pairs")
        pairs.append([failure[names[0]], failure[names[1]] if names[1:] else -1])
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def _differences(
    problem: PosedProblem, pairs: Ints, numbers: Ints, allowance: Allowance
) -> list[Row]:
    """The allowed sites that see a failure, or tell two apart."""
    if (reals := problem.failures.reals) is not None:
        allowance.spend(len(pairs) * problem.sites.size / allowance.PYTHON_STEP)
        gauge, sites = Gauge.of(reals), np.flatnonzero(problem.allowed)
        told = np.array([gauge.tells_apart(site, *pairs.T) for site in sites.tolist()], dtype=bool)
        allowance.spend(told.sum())
        return [Row(numbers[sites[row]].tolist()) for row in told.reshape(len(sites), len(pairs)).T]
    failures, places = np.unique(np.r_[pairs.ravel(), -1], return_inverse=True)
    signatures = derive(problem).signatures(failures[1:], problem.allowed)
    signatures.resize((len(failures), problem.sites.size))  # a last row of zeros, for "no failure"
    first, second = (places[:-1].reshape(-1, 2) - 1).T
    sizes = row_lengths(signatures)[first] + row_lengths(signatures)[second]
    allowance.spend(sizes.sum() / allowance.PYTHON_STEP)
    rows: list[Row] = []
    for part in weighted_spans(sizes, _BLOCK):
        apart = signatures[first[part]] != signatures[second[part]]
        allowance.spend(apart.nnz)
        members = numbers[apart.indices].tolist()
        rows += [Row(members[start:stop]) for start, stop in pairwise(apart.indptr.tolist())]
    return rows
