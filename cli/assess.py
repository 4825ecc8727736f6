"""`linkwatch assess`."""

from typing import Annotated

from .options import (
    Agent,
    Forbid,
    Json,
    Plot,
    Sensors,
    check_plot,
    option,
    save_figure,
    split,
    with_groups,
)
from .sources import NetworkOptions, read_subject
from .terminal import live, show_result


@with_groups
def run(
    source: NetworkOptions,
    noise: Annotated[float, option("--noise", "SIGMA", "Gaussian noise on each reading.")],
    step: Annotated[float, option("--step", "DT", "The time between samples.")],
    until: Annotated[float, option("--until", "T", "The time of the last sample.")],
    sensors: Sensors = None,
    placement: Annotated[
        str | None, option("--placement", "FILE", "The output of `place --json`, with its model.")
    ] = None,
    window: Annotated[
        tuple[float, float] | None,
        option("--window", "FROM TO", "When the link fails. Default: the first half of the log."),
    ] = None,
    spread: Annotated[
        float, option("--spread", "SIGMA", "How far apart the initial states are. Default: 1.")
    ] = 1.0,
    loads: Annotated[
        float, option("--loads", "SIGMA", "The spread of the nodes' constant loads. Default: 0.")
    ] = 0.0,
    target: Annotated[
        float | None, option("--target", "SHARE", "Add sensors until this share is named.")
    ] = None,
    model: Annotated[
        str | None,
        option("--model", "MODEL", "`one-way` or `two-way`. Default: as placed, or one-way."),
    ] = None,
    agent: Agent = None,
    forbid: Forbid = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Predict how many failures `diagnose` will name at your noise, and add sensors for more."""
    from linkwatch._dynamics import assess

    check_plot(plot)
    graph, subject, weight = read_subject(source, sensors, placement)
    with live() as update:
        result = assess(
            graph,
            subject,
            noise=noise,
            step=step,
            until=until,
            window=window,
            target=target,
            spread=spread,
            loads=loads,
            model=model,
            weight=weight,
            agent=agent,
            forbid=split(forbid),
            callback=lambda stage: update(description=stage),
        )
    show_result(result, json)
    if plot is not None:
        from linkwatch.plots import canvas, drawing
        from linkwatch.plots.assessment import plot_assessment

        figure = canvas.new_figure(drawing.SIZE)
        plot_assessment(graph, result, figure.subplots())
        save_figure(figure, plot)
    return 0
