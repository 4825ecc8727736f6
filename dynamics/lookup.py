"""From what sensors observed to the failures that fit: first jumps, symbols or real readings."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from linkwatch.core.deadline import Deadline
from linkwatch.core.errors import InputError
from linkwatch.core.failures.legend import value_of
from linkwatch.core.failures.signatures import Signatures, TableFailures
from linkwatch.core.names import node_text
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.build import build_relation
from linkwatch.core.relation.degree import relative_degree
from linkwatch.core.values import whole
from linkwatch.core.wording import option

from .diagnosis.result import Diagnosis


def match_orders(problem: ProblemData, jumps: Mapping[Any, Any]) -> Diagnosis:
    """With no order limit given, take the highest limit under which some failure matches."""
    listed = problem.failures
    if not hasattr(jumps, "items"):
        raise InputError("the jumps must map each sensor to what it observed")
    given = problem.sites.values(jumps, "the jumps")
    nodes, names = list(given), problem.sites.nodes
    if listed.reals is not None:
        raise InputError(
            f"a table with a margin has real readings, and no jumps; give {option('readings')}"
        )
    if listed.table is not None and nodes:
        return _match_symbols(listed.table, nodes, listed.table.less_baseline(given))
    observed = [whole(f"the order at node {names[p]!r}", order, 0) for p, order in given.items()]
    if not observed:
        raise InputError("give the first-jump order of at least one node")
    if problem.order is not None and max(observed) > problem.order:
        raise InputError(f"a jump of order {max(observed)} is beyond the limit of {problem.order}")
    if not any(observed):
        return Diagnosis(failure=False, model=listed.model)
    degree = relative_degree(problem.agent)  # which multiplies every order
    if any(order % degree for order in observed):
        return _failure(listed.model)
    observed = [order // degree for order in observed]
    relation = build_relation(problem, Deadline())
    fits = np.ones(len(listed), dtype=bool)
    silent_to = np.full(len(listed), np.inf)  # the limit up to which the zeros hold
    for node, order in zip(nodes, observed, strict=True):
        failures, orders = relation.seen_by(node)
        if order:
            at_that_order = failures[orders.astype(np.int64) == min(order, 2**62)]
            fits &= np.isin(relation.all_failures, at_that_order)
        else:
            silent_to[failures] = np.minimum(silent_to[failures], orders - 1)
    limit = silent_to[fits].max(initial=0)
    if limit < (max(observed) if problem.order is None else problem.order // degree):
        return _failure(listed.model)
    note = f"0 was read as no jump up to order {limit * degree:.0f}; set it with {option('order')}"
    candidates = listed.names(np.flatnonzero(fits & (silent_to == limit)))
    return _failure(listed.model, candidates, () if np.isinf(limit) else (note,))


def _failure(model: str, fitting: tuple[Any, ...] = (), notes: tuple[str, ...] = ()) -> Diagnosis:
    """It is unexplained if nothing fits."""
    result = Diagnosis(failure=True, model=model, explained=bool(fitting), notes=notes)
    return replace(result, candidates=fitting, tied=len(fitting))


def _match_symbols(table: Signatures, sites: list[int], given: list[Any]) -> Diagnosis:
    """A symbol that the table does not have matches no failure."""
    symbols, notes = table.symbols_of(given)
    code: dict[Any, int] = {0: 0}
    code |= {symbol: k for k, symbol in enumerate(table.symbols, 1)}
    observed = np.array([code.get(symbol, -1) for symbol in symbols])
    if not observed.any():
        return Diagnosis(failure=False, model=TableFailures.model, notes=notes)
    fits = (table.codes[sites].toarray() == observed[:, None]).all(axis=0)
    return _failure(TableFailures.model, tuple(compress(table.failures, fits)), notes)


def match_readings(table: Any, readings: Mapping[Any, Any]) -> Diagnosis:
    """The cases that lie within less than half the margin at every sensor, nearest first."""
    if not isinstance(table, Signatures) or (failures := TableFailures(table)).reals is None:
        raise InputError(
            f"{option('readings')} needs a table of real readings, read with {option('margin')}"
        )
    if not hasattr(readings, "items") or not len(readings):
        raise InputError("give the reading of at least one site")
    given, values = failures.sites.values(readings, option("readings")), []
    for place, value in zip(given, table.less_baseline(given), strict=True):
        if not isinstance(number := value_of(value), Decimal):
            site = table.nodes[place]
            raise InputError(f"the reading at {site!r} must be a finite number, not {value!r}")
        values.append(number)
    *distances, healthy = failures.reals.distances(np.array(list(given)), values)
    by_distance = sorted(range(len(distances)), key=distances.__getitem__)
    fitting = [e for e in by_distance if distances[e] < Fraction(1, 2)]
    is_healthy, notes = healthy < Fraction(1, 2), []
    if not (is_healthy or fitting):
        cases = [(healthy, '"no failure"')]
        cases += [(distances[e], node_text(table.failures[e])) for e in by_distance[:1]]
        distance, name = min(cases)
        far = Decimal(distance.numerator) / distance.denominator
        notes.append(f"the nearest is {name}, at {far:.3g} margins; a fit needs under 0.5")
    return Diagnosis(
        failure=not is_healthy,
        model=failures.model,
        explained=is_healthy or bool(fitting),
        candidates=failures.names(fitting),
        tied=len(fitting),
        scores=tuple(float(distances[e]) for e in fitting),
        notes=tuple(notes),
    )
