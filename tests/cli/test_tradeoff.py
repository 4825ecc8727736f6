"""`linkwatch tradeoff` and `linkwatch instances`."""


def test_instances_are_listed_and_a_tradeoff_names_the_least_order(cli):
    assert {"ieee300", "germany50", "hypercube:N"} < set(cli("instances").out.split())
    assert [p["cost"] for p in cli("tradeoff cycle:6 --json").json["placements"]] == [6, 3, 2, 2]
    assert "Above order 3, sensors can detect no further" in cli("tradeoff path:4 --forbid 2,3").out
