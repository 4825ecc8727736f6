"""`linkwatch diagnose`."""

from dataclasses import replace
from typing import Annotated

import typer

from linkwatch.core.errors import InputError

from .logs import LogFlags
from .options import (
    X0,
    Agent,
    Agents,
    Failures,
    Json,
    Plot,
    Simultaneous,
    check_plot,
    given,
    option,
    save_figure,
    split,
    with_groups,
)
from .problem import table_or_word
from .sources import NetworkOptions
from .terminal import live, show_result


@with_groups
def run(
    network: Annotated[
        list[str],
        typer.Argument(
            metavar="NETWORK [TRACE]",
            help="The network, and a log: a column of times and one for each sensor, or "
            "`time,node,value`.",
            show_default=False,
        ),
    ],
    source: NetworkOptions,
    flags: LogFlags,
    jumps: Annotated[
        list[str] | None,
        option("--jumps", "NODE:ORDER,...", "Observed first-jump orders; 0 for none."),
    ] = None,
    readings: Annotated[
        list[str] | None,
        option("--readings", "SITE:VALUE,...", "Real readings, for a table with --margin."),
    ] = None,
    order: Annotated[
        int | None, option("--order", "Z", "With --jumps: the highest derivative watched.")
    ] = None,
    model: Annotated[
        str | None,
        option("--model", "MODEL", "`one-way` or `two-way`. Default for a trace: try both."),
    ] = None,
    agent: Agent = None,
    agents: Agents = None,
    failures: Failures = None,
    simultaneous: Simultaneous = None,
    x0: X0 = None,
    gain: Annotated[
        str | None,
        option("--gain", "G", "The g of x' = -gLx, or `auto` to estimate it. Default: 1."),
    ] = None,
    false_alarm_rate: Annotated[
        float | None,
        option("--false-alarm-rate", "SHARE", "Of healthy logs, at most. Default: 0.01."),
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Say whether a link failed, when, and which."""
    from linkwatch import _dynamics
    from linkwatch.core.names import NodeIndex
    from linkwatch.instances.logs.reading import read_log
    from linkwatch.instances.networks.objects import ONE_TOPOLOGY, as_graph
    from linkwatch.instances.tables.numerals import typed

    if len(network) > 2:
        raise InputError(ONE_TOPOLOGY)
    source, trace = replace(source, network=network[:1]), network[1] if network[1:] else None
    if [trace, jumps, readings].count(None) != 2:
        raise InputError(
            "give one network, and not several topologies, with either a TRACE file or --jumps "
            "NODE:ORDER,... or --readings"
        )
    if readings is not None and {order, model, agent, agents, failures, simultaneous} != {None}:
        raise InputError(
            "--readings takes no --order, --model, --agent, --agents, --failures or --simultaneous"
        )
    of_a_trace = x0, gain, false_alarm_rate, plot, *vars(flags).values()
    if any(
        o is not None for o in (of_a_trace if trace is None else (order, failures, simultaneous))
    ):
        raise InputError(
            "--x0, --time-unit, --gain, --false-alarm-rate, --plot and the options that read a log "
            "go with a TRACE; --order, --failures and --simultaneous go with --jumps"
        )
    check_plot(plot)
    graph = source.read()
    if readings is not None:
        verdict = _dynamics.diagnose_readings(graph, _readings(split(readings) or []))
    elif trace is None:
        orders = _orders(split(jumps) or [], is_table=source.is_table and source.format != "system")
        verdict = _dynamics.diagnose_jumps(
            graph,
            orders,
            order=order,
            model=model or "one-way",
            weight=source.weight,
            agent=agent,
            agents=agents,
            **given(
                failures=failures and table_or_word(failures, source), simultaneous=simultaneous
            ),
        )
    else:
        graph = as_graph(graph)
        log = read_log(trace, source.for_other_tables(), NodeIndex(graph), flags.layout())
        state = None if x0 is None else source.node_values(x0, "value", graph)
        with live() as update:
            verdict = _dynamics.diagnose(
                graph,
                log,
                x0=state,
                model=model,
                weight=source.weight,
                agent=agent,
                agents=agents,
                gain=1.0 if gain is None else typed(gain),
                **given(false_alarm_rate=false_alarm_rate),
                callback=lambda stage: update(description=stage),
            )
    show_result(verdict, json)
    if plot is not None:
        from linkwatch.plots.diagnosis import diagnosis_figure

        save_figure(diagnosis_figure(graph, verdict), plot)
    return 0


def _readings(entries: list[str]) -> dict[str, str]:
    readings: dict[str, str] = {}
    for entry in entries:
        site, _, value = (part.strip() for part in entry.rpartition(":"))
        if not site or site in readings:
            raise InputError(f"--readings takes SITE:VALUE, each site once, not {entry!r}")
        readings[site] = value
    return readings


def _orders(entries: list[str], is_table: bool) -> dict[str, int | str]:
    orders: dict[str, int | str] = {}
    for entry in entries:
        node, _, text = (part.strip() for part in entry.rpartition(":"))
        order = int(text) if text.isdecimal() and len(text) <= 18 else text
        if not node or not text or (isinstance(order, str) and not is_table):
            raise InputError(
                f"--jumps takes NODE:ORDER with a whole order, such as 2:1, not {entry!r}"
            )
        if orders.setdefault(node, order) != order:
            raise InputError(f"--jumps gives two orders for node {node!r}")
    return orders
