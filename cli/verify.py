"""`linkwatch verify`."""

from dataclasses import replace
from typing import Annotated

import typer

from .options import Json, NetworkOptions, with_groups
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
    json: Json = False,
) -> int:
    """Check a certificate against the network, without any solver. Exits with 1 if not valid."""
    from ..core.checker.certificate.verifier import verify_certificate
    from ..core.errors import InputError

    def network(weight: str | None) -> object:
        """The certificate names the weights, which matter when parallel links are merged."""
        try:
            return replace(source, weight=weight).read()
        except InputError:
            return (
                source.read()
            )  # if this reads, it is some other network, and the verifier says so

    with live():
        verdict = verify_certificate(network, certificate)
    show_result(verdict, json)
    return 0 if verdict.valid else WANTING
