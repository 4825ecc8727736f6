"""`linkwatch tradeoff`."""

from dataclasses import replace
from typing import Annotated

from linkwatch.core.errors import InputError

from .options import (
    Json,
    Plot,
    Solver,
    check_plot,
    exact,
    given,
    option,
    save_figure,
    split,
    with_groups,
)
from .problem import PlanFlags
from .sources import NetworkOptions
from .terminal import live, show_json, show_table


@with_groups
def run(
    source: NetworkOptions,
    problem: PlanFlags,
    over: Annotated[
        str, option("--over", "WHAT", "`order` (default), `budget` or `margin`.")
    ] = "order",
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
    """Tabulate the optimum against the order limit, the budget or the margin."""
    from linkwatch._placing import tradeoff
    from linkwatch.instances.source import names_a_file

    check_plot(plot)
    margins = None
    if over == "margin" and source.margin is None:
        raise InputError("--over margin needs --margin: one to vary, or a list such as 0.01,0.02")
    if over == "margin" and "," in str(source.margin) and not names_a_file(str(source.margin)):
        margins = [exact("--margin", word) for word in split([str(source.margin)]) or ()]
        source = replace(source, margin=str(min(margins, default="")))
    graph = source.read()
    arguments = problem.options(source) | given(margins=margins)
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
        from linkwatch.plots import canvas
        from linkwatch.plots.tradeoff import SIZE, plot_tradeoff

        figure = canvas.new_figure(SIZE)
        plot_tradeoff(result, figure.subplots())
        save_figure(figure, plot)
    return 0
