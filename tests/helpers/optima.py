"""Hold a placement, or a cover's solution, to an optimum that was found another way."""

import numpy as np
from scipy import optimize

import linkwatch as lw
from helpers import oracle


def solve_directly(cover):
    if not len(cover.need):
        return np.zeros(cover.width, dtype=bool)
    constraint = optimize.LinearConstraint(cover.rows.astype(float), lb=cover.need)
    result = optimize.milp(
        cover.costs,
        constraints=constraint,
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    return result.x > 0.5


def assert_proved(placement, options):
    """And no engine has failed: the only note may be the advice on the objective."""
    faults = [note for note in placement.notes if "the objective `pairs`" not in note]
    assert (placement.status, faults) == ("optimal", []), options


def assert_optimal(graph, options, solver):
    truth, placement = oracle.Oracle(graph, **options), lw.place(graph, solver=solver, **options)
    sensors = set(placement.sensors)
    assert_proved(placement, options)
    assert truth.required <= sensors <= set(truth.allowed)
    if "budget" in options:
        assert (placement.covered, placement.cost) == truth.best_within_budget(), options
        assert placement.covered == truth.covered(sensors) == placement.covered_bound
    else:
        assert placement.cost == truth.optimum() and truth.meets(sensors), options
        assert placement.complete == truth.complete()
    for node in sensors - truth.required:  # even a free sensor is there for a reason
        assert truth.covered(sensors - {node}) < truth.covered(sensors), options
