"""The `--explain` output of `place` and `check`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from linkwatch.core.names import failures_text, groups_text, node_text, to_json

from .options import option
from .terminal import show_table

if TYPE_CHECKING:
    from linkwatch.core.checker.roles import SensorRole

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
    from linkwatch.core.checker.findings import score_text

    if not roles:
        return
    header, rows = ["sensor", "lost without it", "confused without it"], []
    for role in roles:
        lost = failures_text(role.lost, model, 3)
        remarks = ["(spare)"] * role.is_spare + ["(a limit needs it)"] * role.keeps_a_limit
        row = [node_text(role.sensor), " ".join([*remarks, lost]).strip()]
        row.append(groups_text(role.confused, model, 2, role.unlisted))
        rows.append(row if role.score_without is None else [*row, score_text(role.score_without)])
    print()
    show_table([*header, "score without it"][: len(rows[0])], rows, left=3)
