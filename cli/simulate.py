"""`linkwatch simulate`."""

from typing import Annotated

from .options import (
    X0,
    Agent,
    Plot,
    RealModel,
    check_plot,
    option,
    save_figure,
    split,
    with_groups,
)
from .sources import NetworkOptions
from .terminal import note


@with_groups
def run(
    source: NetworkOptions,
    until: Annotated[float, option("--until", "T", "The time of the last sample.")],
    step: Annotated[float, option("--step", "DT", "The time between samples.")],
    fail: Annotated[
        tuple[str, str] | None, option("--fail", "TAIL HEAD", "The link that fails.")
    ] = None,
    at: Annotated[float | None, option("--at", "T", "When it fails.")] = None,
    x0: X0 = None,
    noise: Annotated[float, option("--noise", "SIGMA", "Gaussian noise on each reading.")] = 0.0,
    seed: Annotated[
        int, option("--seed", "N", "For the noise, and a standard normal x0. Default: 0.")
    ] = 0,
    sensors: Annotated[
        list[str] | None, option("--sensors", "A,B", "The nodes to log. Default: all.")
    ] = None,
    model: RealModel = "one-way",
    agent: Agent = None,
    out: Annotated[
        str | None, option("--out", "FILE", "Write the trace here instead of to stdout.")
    ] = None,
    plot: Plot = None,
) -> int:
    """Simulate the network exactly, with a link failing, and write the sensors' trace as CSV."""
    from .._dynamics import simulate
    from ..core.output import check_output

    check_plot(plot)
    if out is not None:
        check_output(out)
    graph = source.read()
    result = simulate(
        graph,
        until=until,
        step=step,
        fail=fail,
        at=at,
        x0=None if x0 is None else source.node_values(x0, "value", graph),
        noise=noise,
        seed=seed,
        sensors=split(sensors),
        model=model,
        weight=source.weight,
        agent=agent,
    )
    if out is None:
        print(result.trace.to_csv(), end="")
    else:
        result.trace.save(out)
    if fail is not None:
        note(result.summary().split("\n")[-1])
    if plot is not None:
        from ..plots.simulation import simulation_figure

        save_figure(simulation_figure(result), plot)
    return 0
