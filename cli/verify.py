"""`linkwatch verify`."""

from dataclasses import replace
from typing import Annotated

import typer

from .options import (
    Json,
    option,
    with_groups,
)
from .problem import table_or_word
from .sources import NetworkOptions
from .terminal import WANTING, live, show_result


@with_groups
def run(
    source: NetworkOptions,
    certificate: Annotated[
        str,
        typer.Argument(
            metavar="CERTIFICATE", help="The file from `place --certificate`.", show_default=False
        ),
    ],
    failures: Annotated[
        str | None,
        option("--failures", "WHAT", "It must be for these: `links`, `nodes`, `all` or a file."),
    ] = None,
    require_optimal: Annotated[
        bool,
        option("--require-optimal", None, "Also exit with 1 if the proof is short of the cost."),
    ] = False,
    json: Json = False,
) -> int:
    """Check a certificate against the network, without any solver. Exits with 1 if not valid."""
    from linkwatch.core.checker.certificate.verifier import verify_certificate
    from linkwatch.core.errors import InputError
    from linkwatch.instances.networks.objects import graph_or_table
    from linkwatch.instances.source import read_source
    from linkwatch.planning.posing import stated_sets

    content = read_source("-", source.encoding) if source.network == ["-"] else None
    graph = graph_or_table(source.read(content))

    def weighted(weight: str | None) -> object:
        if weight == source.weight:
            return graph
        if source.weight is not None:
            raise InputError(f"it was made with {weight or 'no weights'}, not {source.weight}")
        return graph_or_table(replace(source, weight=weight).read(content, quietly=True))

    expected = failures and stated_sets(graph, table_or_word(failures, source), [])
    with live():
        verdict = verify_certificate(graph, certificate, expected, weighted)
    show_result(verdict, json)
    return 0 if (verdict.optimal if require_optimal else verdict.valid) else WANTING
