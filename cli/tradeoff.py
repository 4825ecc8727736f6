"""`linkwatch tradeoff`."""

from typing import Annotated

from .options import (
    Json,
    Plot,
    Solver,
    check_plot,
    option,
    save_figure,
    with_groups,
)
from .problem import PlanFlags
from .sources import NetworkOptions
from .terminal import live, show_json, show_table


@with_groups
def run(
    source: NetworkOptions,
    problem: PlanFlags,
    over: Annotated[str, option("--over", "WHAT", "`order` (default) or `budget`.")] = "order",
    max_order: Annotated[
        int | None,
        option("--max-order", "Z", "The last order. Default: until a higher one gains nothing."),
    ] = None,
    solver: Solver = "auto",
    time_limit: Annotated[
        float | None, option("--time-limit", "S", "Seconds for each row.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Tabulate the optimal cost against the order limit, or the coverage against the budget."""
    from .._placing import tradeoff

    check_plot(plot)
    graph = source.read()
    arguments = problem.options(source)
    with live():
        result = tradeoff(
            graph, over=over, max_order=max_order, solver=solver, time_limit=time_limit, **arguments
        )
    if json:
        show_json(result.to_dict())
    else:
        header, rows, sentence = result.table()
        show_table(header, rows, left=2)
        print(sentence)
    if plot is not None:
        from ..plots import canvas
        from ..plots.tradeoff import SIZE, plot_tradeoff

        figure = canvas.new_figure(SIZE)
        plot_tradeoff(result, figure.subplots())
        save_figure(figure, plot)
    return 0
