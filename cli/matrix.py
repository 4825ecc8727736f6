"""`linkwatch matrix`."""

import csv
import shutil
import sys
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from linkwatch.core.names import failure_text, for_spreadsheet, node_text, to_json

from .options import (
    Json,
    Plot,
    check_plot,
    option,
    save_figure,
    with_groups,
)
from .problem import ReadingFlags
from .sources import NetworkOptions, sensors_or_placement
from .terminal import note, show_json, show_table


@with_groups
def run(
    source: NetworkOptions,
    problem: ReadingFlags,
    goal: Annotated[str, option("--goal", "GOAL", "It does not change the matrix.")] = "detect",
    sensors: Annotated[
        list[str] | None,
        option(
            "--sensors", "A,B", "Only at these: each failure's signature. Or a saved placement."
        ),
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Print the relation: the order of the first jump at each node for each failure.

    A terminal gets a table, and a file or a pipe gets CSV.
    """
    from linkwatch._inspecting import relation_matrix
    from linkwatch.core.memory import require_memory

    check_plot(plot)
    options = problem.options(source)
    graph, chosen = source.read(), sensors_or_placement(sensors) if sensors else None
    relation = relation_matrix(graph, goal=goal, sensors=chosen, **options)
    if plot is not None:
        from linkwatch.plots import canvas, matrix

        figure = canvas.new_figure(matrix.SIZE)
        matrix.plot_matrix(relation, figure.subplots())
        save_figure(figure, plot)
    names = [failure_text(failure, relation.model) for failure in relation.failures]
    rows: Iterator[list[Any]] = map(relation.row, range(len(relation.nodes)))
    if json:
        require_memory(
            16 * len(names) * len(relation.nodes), "the JSON matrix", "print CSV instead"
        )
        labels = {"nodes": to_json(relation.nodes), "failures": to_json(relation.failures)}
        show_json(
            {
                "schema": 1,
                "model": relation.model,
                "order": options.get("order", getattr(chosen, "order", None)),
                **labels,
                "matrix": list(rows),
            }
        )
    elif not sys.stdout.isatty():
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(for_spreadsheet, ["node", *names]))
        if relation.symbols:
            rows = (list(map(for_spreadsheet, row)) for row in rows)
        writer.writerows(
            [for_spreadsheet(node), *row] for node, row in zip(relation.nodes, rows, strict=True)
        )
    elif sensors:
        _show_signatures(relation.nodes, names, list(rows))
    else:
        nodes = [node_text(node) for node in relation.nodes[:60]]
        room = shutil.get_terminal_size().columns - max(map(len, ["node", *nodes]))
        fit = max(room // (max(map(len, names), default=1) + 2), 1)
        shown = ([node, *map(str, row[:fit])] for node, row in zip(nodes, rows, strict=False))
        show_table(["node", *names[:fit]], shown)
        if fit < len(names) or len(nodes) < len(relation.nodes):
            note(
                f"This is a corner of {len(relation.nodes):,} nodes by {len(names):,} failures. "
                "Redirect to a file for all of it."
            )
    return 0


def _show_signatures(sensors: Sequence[Any], failures: list[str], rows: list[list[Any]]) -> None:
    """A line for each failure, with its indicator set: the (order, sensor) pairs that it shows."""

    def indicators(e: int) -> str:
        seen = ((row[e], sensor) for row, sensor in zip(rows, sensors, strict=True) if row[e])
        return "{" + ", ".join(f"({node_text(k)}, {node_text(p)})" for k, p in seen) + "}"

    lines = ([name, indicators(e)] for e, name in enumerate(failures))
    show_table(["failure", "signature, as (order, sensor)"], lines, left=2)
