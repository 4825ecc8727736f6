"""What topologies, types of sensor and mixed agents cost, against the plain problem, on
pegase1354."""

import random
import statistics

import linkwatch
from measuring import measure, result_text, show_header, show_row, warm_up
from networks import MODELS, load

MACHINE = [[0, 1], [0, -2]], [[0], [1]], [[1, 0]]
TYPES = {"cheap": (1, 1), "dear": (3, 2.5)}


def solve(graph, **options) -> tuple[linkwatch.Placement, float]:
    """The median time of three calls, or of one that runs out of time."""
    runs = []
    while len(runs) < 3 and not (runs and runs[0].result.stopped):
        runs.append(measure(linkwatch.place, graph, "isolate", time_limit=20, **options))
    return runs[0].result, statistics.median(run.seconds for run in runs)


def main() -> None:
    warm_up()
    grid, chance, variants = load("pegase1354"), random.Random(0), {}
    for name in "abc":
        variants[name] = grid.copy()
        variants[name].remove_edges_from(chance.sample(list(grid.edges), len(grid.edges) // 50))
    agents = dict.fromkeys(chance.sample(list(grid), len(grid) // 5), MACHINE)
    show_header("Problem", "Model", "Cost", "Seconds", "Plain", "Ratio")

    def row(name: str, model: str, found: tuple[linkwatch.Placement, float], plain: float) -> None:
        figures = (f"{figure:.2f}" for figure in (found[1], plain, found[1] / plain))
        show_row(name, f"`{model}`", result_text(found[0]), *figures)

    for model in MODELS:
        alone = sum(solve(graph, order=3, model=model)[1] for graph in variants.values())
        row("three topologies", model, solve(variants, order=3, model=model), alone)
        plain = solve(grid, order=3, model=model)[1]
        row("two types", model, solve(grid, sensor_types=TYPES, model=model), plain)
        if model != "paper":
            row("mixed agents", model, solve(grid, order=3, model=model, agents=agents), plain)


if __name__ == "__main__":
    main()
