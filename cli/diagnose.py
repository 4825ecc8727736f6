"""`linkwatch diagnose`."""

from typing import Annotated

import typer

from ..core.errors import InputError
from .options import X0, Json, NetworkOptions, RealModel, note_remarks, option, split, with_groups
from .terminal import live, show_json, show_summary


@with_groups
def run(
    source: NetworkOptions,
    trace: Annotated[
        str | None,
        typer.Argument(
            metavar="[TRACE]",
            help="A CSV log: `time`, then a column for each sensor.",
            show_default=False,
        ),
    ] = None,
    jumps: Annotated[
        list[str] | None,
        option("--jumps", "NODE:ORDER,...", "Observed first-jump orders; 0 for none."),
    ] = None,
    order: Annotated[
        int | None, option("--order", "Z", "With --jumps: the highest derivative watched.")
    ] = None,
    model: RealModel = "one-way",
    x0: X0 = None,
    json: Json = False,
) -> int:
    """Say whether a link failed, when, and which."""
    from .. import _dynamics
    from ..instances.node_tables import read_trace

    if (trace is None) == (jumps is None):
        raise InputError("give either a TRACE file or --jumps NODE:ORDER,...")
    if (x0 if trace is None else order) is not None:
        raise InputError("--x0 goes with a TRACE, and --order with --jumps")
    graph = source.read()
    if trace is None:
        orders = _orders(split(jumps) or [])
        verdict = _dynamics.diagnose_jumps(
            graph, orders, order=order, model=model, weight=source.weight
        )
    else:
        log, remarks = read_trace(trace, source.for_other_tables(), set(map(str, graph)))
        note_remarks(trace, remarks)
        state = None if x0 is None else source.node_values(x0, "value", graph)
        with live():
            verdict = _dynamics.diagnose(graph, log, x0=state, model=model, weight=source.weight)
    if json:
        show_json(verdict.to_dict())
    else:
        show_summary(verdict.summary())
    return 0


def _orders(entries: list[str]) -> dict[str, int]:
    orders: dict[str, int] = {}
    for entry in entries:
        node, _, order = (part.strip() for part in entry.rpartition(":"))
        if not node or not order.isdecimal() or len(order) > 18:
            raise InputError(
                f"--jumps takes NODE:ORDER with a whole order, such as 2:1, not {entry!r}"
            )
        if orders.setdefault(node, int(order)) != int(order):
            raise InputError(f"--jumps gives two orders for node {node!r}")
    return orders
