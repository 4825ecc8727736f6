"""Greedy against exact on one network."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import linkwatch as lw
from helpers.all_options import Case
from linkwatch.core.checker.verdict import BatchChecker

FLAGS = "--goal isolate --order 3 --model two-way"


def test_each_method_has_the_placement_that_place_gives():
    problem = lw.Problem(lw.read_network("ieee30"), "isolate", 3, model="two-way", require=[5])
    own = {
        "all": lambda graph: list(graph),
        "few": lambda graph, goal: [5],
        "broken": lambda g: 1 / 0,
    }
    found = lw.compare_methods(problem, heuristics=own, ties=2, tie_breaks=3)
    assert list(found) == ["exact", "greedy", "pruned", "pairs", "all"]
    assert found.lp_bound == lw.lp_bound(problem) and found["all"].cost == 30
    for method in "greedy", "pruned", "pairs":
        costs = [lw.place(problem, method=method, ties=seed).cost for seed in range(3)]
        assert found[method].sensors == lw.place(problem, method=method, ties=2).sensors
        assert found.records[method]["tie_values"] == costs
        assert found.records[method]["gap_worst"] == pytest.approx(
            max(costs) / found["exact"].cost - 1
        )
    assert "Note on few: covers" in str(found) and "ZeroDivisionError" in str(found)


def test_the_command_writes_nothing_and_takes_the_options_of_place(cli, write, tmp_path):
    write("node,cost\n1,0.5\n", "costs.csv")
    before = set(tmp_path.iterdir())
    shown = cli(f"compare ieee30 {FLAGS} --costs costs.csv --forbid 2 --steps")
    assert shown.code == 0 and "LP bound" in shown.out and "f_D" in shown.out
    assert set(tmp_path.iterdir()) == before
    exact = cli(f"compare ieee30 {FLAGS} --costs costs.csv --json").json["methods"]["exact"]
    assert exact["cost"] == 5.5
    steps = cli(f"place ieee30 {FLAGS} --method greedy --ties 3 --steps --json").json
    assert sorted(step["node"] for step in steps["steps"]) == sorted(steps["sensors"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "give one NETWORK"),
        ("ieee14 --goal detect,isolate", "is for a study"),
        ("ieee14 --budget 50%", "is for a study"),
        ("ieee14 --seeds 3", "is for a study"),
        ("ieee14 --steps --out study", "is for one network"),
    ],
)
def test_what_needs_the_other_form_says_so(arguments, cause, cli):
    result = cli(f"compare {arguments}")
    assert result.code == 2 and cause in result.err


def test_what_the_heuristics_cannot_do_is_said_and_not_scored():
    found = lw.compare_methods(lw.read_network("cycle:6"), order=2, limits=[([1, 2], None, 0)])
    assert (
        list(found) == ["exact"] and "Infeasible" in str(found) and "takes no limits" in str(found)
    )


def test_two_maps_fit_the_width_of_a_page():
    graph = lw.read_network("germany50")
    figure = Figure(figsize=(7, 4), layout="constrained")
    found = lw.compare_methods(graph, "isolate", 3, model="one-way")
    panels = lw.plots.plot_comparison(graph, found, figure.subplots(1, 2))
    FigureCanvasAgg(figure).draw()
    for side, ax in enumerate(panels):
        for part in ax.title, ax.get_legend(), *(text for text in ax.texts if text.get_text()):
            box = part.get_window_extent().transformed(figure.transFigure.inverted())
            assert side / 2 <= box.x0 < box.x1 <= (side + 1) / 2 and 0 <= box.y0 < box.y1 <= 1


def test_the_batch_checker_follows_the_definition():
    verdicts = []
    for case in map(Case, range(200)):
        if not case.is_scored and "limits" not in case.options:
            checker = BatchChecker(problem := case.problem()._posed)
            for sensors in case.subsets[::3]:
                verdicts.append(checker.is_enough(problem.sites.mask(sensors, "these")))
                assert verdicts[-1] == case.meets_the_goal(sensors), case
    assert 0.1 < np.mean(verdicts) < 0.9
