"""`linkwatch export`."""

from typing import Annotated

from .options import (
    option,
    with_groups,
)
from .problem import PlanFlags
from .sources import NetworkOptions
from .terminal import note


@with_groups
def run(
    source: NetworkOptions,
    problem: PlanFlags,
    out: Annotated[str, option("--out", "FILE", "An .lp or .mps file.")],
) -> int:
    """Write the ILP for a solver of your own."""
    from linkwatch._placing import export_model

    export_model(source.read(), out, **problem.options(source))
    note(f"Wrote {out}. Its first lines say which node each variable stands for.")
    return 0
