"""The `--explain` output of `place` and `check`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from ..core.names import failures_text, groups_text, node_text, to_json
from .options import option
from .terminal import show_table

if TYPE_CHECKING:
    from ..core.checker.roles import SensorRole

Explain = Annotated[
    bool, option("--explain", None, "Say what is lost or confused without each sensor.")
]


def as_json(roles: "Sequence[SensorRole] | None") -> dict[str, Any]:
    if roles is None:
        return {}
    return {
        "roles": [{name: to_json(value) for name, value in vars(role).items()} for role in roles]
    }


def show(roles: "Sequence[SensorRole] | None", model: str) -> None:
    if roles:
        print()
        rows = (
            [
                node_text(role.sensor),
                failures_text(role.lost, model, 3),
                groups_text(role.confused, model, 2),
            ]
            if role.lost or role.confused
            else [node_text(role.sensor), "(spare)", ""]
            for role in roles
        )
        show_table(["sensor", "lost without it", "confused without it"], rows, left=3)
