"""`linkwatch simulate`."""

from typing import Annotated

from linkwatch.core.errors import InputError

from .options import (
    X0,
    Agent,
    Agents,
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
    fail_node: Annotated[
        str | None, option("--fail-node", "V", "A node that is cut off, instead of a link.")
    ] = None,
    x0: X0 = None,
    loads: Annotated[
        str | None,
        option("--loads", "SPREAD|FILE", "Constant loads: random ones, or a `node,load` table."),
    ] = None,
    leader: Annotated[
        str | None, option("--leader", "V", "A node that listens to none, and moves by itself.")
    ] = None,
    motion: Annotated[
        str | None,
        option("--motion", "SHAPE", "`wave` (default), `ramp` or `steps`, or `wave:SIZE,PERIOD`."),
    ] = None,
    noise: Annotated[float, option("--noise", "SIGMA", "Gaussian noise on each reading.")] = 0.0,
    seed: Annotated[
        int, option("--seed", "N", "For the noise, and a standard normal x0. Default: 0.")
    ] = 0,
    sensors: Annotated[
        list[str] | None, option("--sensors", "A,B", "The nodes to log. Default: all.")
    ] = None,
    model: RealModel = "one-way",
    agent: Agent = None,
    agents: Agents = None,
    out: Annotated[
        str | None, option("--out", "FILE", "Write the trace here instead of to stdout.")
    ] = None,
    plot: Plot = None,
) -> int:
    """Simulate the network exactly, with a failure, and write the sensors' trace as CSV."""
    from linkwatch._dynamics import simulate
    from linkwatch.core.output import check_output
    from linkwatch.instances.tables.numerals import typed

    check_plot(plot)
    if out is not None:
        check_output(out)
    if motion is not None and leader is None:
        raise InputError("--motion is that of a --leader")
    from linkwatch.instances.networks.objects import as_graph

    graph, size = as_graph(source.read()), None if loads is None else typed(loads)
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
        agents=agents,
        fail_node=fail_node,
        loads=source.node_values(size, "load", graph) if isinstance(size, str) else size,
        leader=leader,
        motion=motion or "wave",
    )
    if out is None:
        print(result.trace.to_csv(), end="")
    else:
        result.trace.save(out)
    if at is not None:
        note(result.summary().split("\n")[-1])
    if plot is not None:
        from linkwatch.plots.diagnosis import simulation_figure

        save_figure(simulation_figure(result), plot)
    return 0
