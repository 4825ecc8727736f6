"""Write a problem to files, with the arguments that pose it again on the command line."""

import csv
import dataclasses
import io
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any
from urllib.parse import quote

from linkwatch._problem import Problem
from linkwatch.core.agents import from_stored
from linkwatch.core.failures.composed import Topologies
from linkwatch.core.failures.linear import Equations, LinearSystem
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.names import failure_text, for_spreadsheet, to_json
from linkwatch.core.output import write_text
from linkwatch.core.problem import ProblemData
from linkwatch.core.sensor_types import TypedSites
from linkwatch.core.values import plain, plain_above
from linkwatch.instances.networks.formats import node_link
from linkwatch.instances.networks.objects import graph_or_table
from linkwatch.instances.signatures.long_layout import long_table

# A flag's value, or a file's suffix and content.
Stated = str | tuple[str, str]


def save_problem(problem: Problem, folder: Path, stem: str) -> list[str]:
    """The files' names begin with `stem`. The arguments are for a command run in `folder`."""
    if isinstance(subject := graph_or_table(problem.graph), LinearSystem):
        arguments = _save_system(subject._equations, folder, stem)
    elif isinstance(subject, Signatures):
        write_text(folder / f"{stem}.csv", long_table(subject))
        arguments = [f"{stem}.csv", "--format", "signatures", "--unseen", "0", "--match-case"]
    elif isinstance(subject, Topologies):  # each is named for its file
        (folder / stem).mkdir(exist_ok=True)
        arguments = [f"{stem}/{quote(name, safe=' ')}.json" for name in subject.networks]
        for path, graph in zip(arguments, subject.networks.values(), strict=True):
            write_text(folder / path, node_link.write(graph, problem.weight))
    else:
        write_text(folder / f"{stem}.json", node_link.write(subject, problem.weight))
        arguments = [f"{stem}.json"]
    for option in dataclasses.fields(problem)[1:]:
        value = getattr(problem, option.name)
        if option.name in _FROM_POSED:
            stated = _FROM_POSED[option.name](problem._posed)
        elif option.metadata["form"] == "names":
            pairs = (
                value.items() if isinstance(value, Mapping) else ((name, None) for name in value)
            )
            stated = _csv(
                [[name if kind is None else f"{name}:{kind}" for name, kind in pairs]]
            ).strip()
        else:
            stated = "" if value == option.default else str(value)
        if isinstance(stated, tuple):
            write_text(folder / (name := f"{stem}-{option.name}{stated[0]}"), stated[1])
            stated = name
        arguments += [f"--{option.name.replace('_', '-')}", stated] * bool(stated)
    return arguments


def _save_system(equations: Equations, folder: Path, stem: str) -> list[str]:
    states, d = equations.states, equations.entries
    names = [failure_text(name, "system") for name in equations.changes]
    sites = [equations.sites[site] for site in equations.site_of]
    entries = zip(equations.change_of, d.row, d.col, d.data.tolist(), strict=True)
    tables = {
        "": [
            ["", *states],
            *([s, *row] for s, row in zip(states, equations.M.toarray().tolist(), strict=True)),
        ],
        "-outputs": [
            ["site", *states],
            *([s, *row] for s, row in zip(sites, equations.C.toarray().tolist(), strict=True)),
        ],
        "-changes": [
            ["failure", "row", "column", "value"],
            *([names[c], states[i], states[j], v] for c, i, j, v in entries),
        ],
    }
    for part, rows in tables.items():
        write_text(folder / f"{stem}{part}.csv", _csv(rows))
    files = ["--outputs", f"{stem}-outputs.csv", "--changes", f"{stem}-changes.csv"]
    return [f"{stem}.csv", "--format", "system", "--header", *files]


def _csv(rows: Iterable[Sequence[Any]]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def _table(header: str, rows: Iterable[Sequence[Any]]) -> Stated:
    cells = [list(map(for_spreadsheet, row)) for row in rows]
    return (".csv", _csv([header.split(","), *cells])) if cells else ""


def _costs(problem: ProblemData) -> Stated:
    costs, nodes = problem.of_nodes.prices.others(), problem.of_nodes.sites.nodes
    return _table("node,cost", ((nodes[p], plain(Fraction(c))) for p, c in costs))


def _by_failure(problem: ProblemData, column: str, values: Iterable[tuple[int, Any]]) -> Stated:
    name, model = problem.failures.name, problem.failures.model
    rows = ((failure_text(name(e), model), plain(Fraction(value))) for e, value in values)
    return _table(f"failure,{column}", rows)


def _undetected(problem: ProblemData) -> Stated:
    if isinstance(problem.undetected, dict):
        return _by_failure(problem, "impact", problem.undetected.items())
    return "" if problem.undetected is None else str(plain(problem.undetected))


def _failures(problem: ProblemData) -> Stated:
    if isinstance(which := problem.failures.which, str):
        return "" if which == "links" else which
    rows = ((failure_text(name, "one-way"), *link) for name, links in which for link in links)
    return _table("failure,tail,head", rows)


def _limits(problem: ProblemData) -> Stated:
    rows = ((";".join(map(str, sites)), *counts) for sites, *counts in problem.limits.stated)
    return _table("sites,least,most", rows)


def _sensor_types(problem: ProblemData) -> Stated:
    types = problem.sites.types if isinstance(problem.sites, TypedSites) else ()
    return _table("type,order,price", ((t.name, t.order or "none", plain(t.price)) for t in types))


def _agent(problem: ProblemData) -> Stated:
    matrices = None if problem.agents else problem.agent.matrices()
    return (
        "" if matrices is None else (".json", json.dumps(dict(zip("ABC", matrices, strict=True))))
    )


# The options that can be given in several forms. Any other is a word, a number or a list of names.
_FROM_POSED: dict[str, Callable[[ProblemData], Stated]] = {
    "agent": _agent,
    "agents": lambda problem: (
        (".json", json.dumps(to_json(kinds))) if (kinds := from_stored(problem.agents)) else ""
    ),
    "order": lambda problem: "" if problem.on_nodes else str(problem.order or ""),
    "costs": _costs,
    "budget": lambda problem: "" if problem.budget is None else str(plain_above(problem.budget)),
    "failures": _failures,
    "importance": lambda problem: _by_failure(problem, "importance", problem.importance.others()),
    "limits": _limits,
    "sensor_types": _sensor_types,
    "undetected": _undetected,
}
