"""`linkwatch tradeoff`."""

from typing import Annotated

from .options import (
    Goal,
    Json,
    Model,
    NetworkOptions,
    PlanOptions,
    Plot,
    Solver,
    check_plot,
    given,
    option,
    with_groups,
)
from .terminal import live, show_json, show_table


@with_groups
def run(
    source: NetworkOptions,
    plan: PlanOptions,
    goal: Goal = None,
    model: Model = None,
    max_order: Annotated[
        int | None,
        option("--max-order", "Z", "The last order. Default: until a higher one gains nothing."),
    ] = None,
    solver: Solver = "auto",
    time_limit: Annotated[
        float | None, option("--time-limit", "S", "Seconds for each order.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Tabulate the optimal cost against the order limit."""
    from .._placing import tradeoff

    check_plot(plot)
    graph = source.read()
    arguments = given(goal=goal, model=model) | plan.arguments(source, graph)
    with live():
        result = tradeoff(
            graph, max_order=max_order, solver=solver, time_limit=time_limit, **arguments
        )
    if json:
        show_json(result.to_dict())
    else:
        header = [
            "order",
            "status",
            "sensors",
            "cost",
            "bound",
            "groups" if goal == "isolate" else "detectable",
        ]
        rows = []
        for p, resolved in zip(result.placements, result.resolved, strict=True):
            figures = len(p.sensors), p.cost, p.lower_bound, resolved, p.covered
            rows.append(
                [str(p.order or "none"), p.status, *(f"{f:,}" for f in figures if f is not None)]
            )
        show_table(header + ["covered"] * (plan.budget is not None), rows, left=2)
        print(f"Order {result.full_order} is the least that resolves all that no limit does.")
    if plot is not None:
        from ..plots import canvas
        from ..plots.tradeoff import SIZE, plot_tradeoff

        figure = canvas.new_figure(SIZE)
        plot_tradeoff(result, figure.subplots())
        canvas.save(figure, plot)
    return 0
