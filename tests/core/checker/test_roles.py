"""What each sensor is there for."""

import linkwatch as lw
from helpers import oracle
from helpers.checks import random_case, sharing


def test_each_sensors_role_is_what_removing_it_loses():
    confusions = 0
    for seed in range(60):
        graph, sensors, options = random_case(seed, 9)
        options["redundancy"] = 0
        columns = oracle.Oracle(graph, **options).columns
        before = sharing(columns, sensors)
        for role in lw.explain(graph, sensors, **options):
            after = sharing(columns, sensors - {role.sensor})
            assert set(role.lost) == set(after.pop(frozenset(), ())) - set(before[frozenset()])
            if options["goal"] == "isolate":
                merged = {tuple(g) for g in after.values() if g not in before.values()}
                assert set(role.confused) == merged
                confusions += len(merged)
    assert confusions > 20


def test_every_sensor_of_a_redundant_optimum_has_a_role():
    graph = lw.read_network("ieee30")
    roles = lw.explain(graph, lw.place(graph, "isolate", 3, redundancy=1))
    assert roles and all(role.lost or role.confused for role in roles)


def test_only_a_sensor_with_no_role_is_called_a_spare():
    roles = lw.explain(lw.read_signatures([[1, 1], [1, 0]]), [0, 1])
    assert ["spare" in role.summary() for role in roles] == [False, True]
