"""`linkwatch tradeoff`."""

from typing import Annotated

from .options import (
    Agent,
    Goal,
    Json,
    Model,
    Plot,
    Solver,
    check_plot,
    given,
    option,
    save_figure,
    with_groups,
)
from .planning import PlanOptions
from .sources import NetworkOptions
from .terminal import live, show_json, show_table


@with_groups
def run(
    source: NetworkOptions,
    plan: PlanOptions,
    over: Annotated[str, option("--over", "WHAT", "`order` (default) or `budget`.")] = "order",
    goal: Goal = None,
    model: Model = None,
    agent: Agent = None,
    order: Annotated[
        int | None, option("--order", "Z", "Over the budget: the highest derivative seen.")
    ] = None,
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
    arguments = given(over=over, goal=goal, order=order, model=model, agent=agent)
    arguments |= plan.arguments(source, graph)
    with live():
        result = tradeoff(
            graph, max_order=max_order, solver=solver, time_limit=time_limit, **arguments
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
