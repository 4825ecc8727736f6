"""What a monitor reports."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from linkwatch.core.display import Summarised
from linkwatch.core.names import Link, Node, failures_text, link_text, nodes_text, to_json


@dataclass(frozen=True, kw_only=True)
class Alarm(Summarised):
    """A change that a `Monitor` has seen.

    Attributes:
        kind: "link" if one link has failed, "input step" if a load has changed, "tie" if a link
            fits but so does something else, or "unexplained" if no link or load fits.
        links: those that fit, likeliest first.
        nodes: those whose load may have changed, likeliest first. If the alarm is unexplained,
            any sensors that seem to have gone wrong.
        time: of the change.
        raised_at: the time of the sample that raised the alarm.
        model: "two-way" if both directions of the first link have failed, or else "one-way".

    Examples:
        >>> alarm = Alarm(kind="link", links=((1, 2),), time=10.0, raised_at=10.5, model="two-way")
        >>> alarm.summary()
        't = 10.500: the link 1--2 failed at t = 10.000.'
    """

    kind: str
    links: tuple[Link, ...] = ()
    nodes: tuple[Node, ...] = ()
    time: float
    raised_at: float
    model: str

    def to_dict(self) -> dict[str, Any]:
        """The fields of a line of `watch --json`."""
        return {"schema": 1} | {name: to_json(value) for name, value in vars(self).items()}

    def summary(self, tell: Callable[[float], str] = "t = {:.3f}".format) -> str:
        """One line for a person. `tell` writes a time."""
        return f"{tell(self.raised_at)}: {self._event(f'at {tell(self.time)}')}."

    def _event(self, when: str) -> str:
        nodes = nodes_text(self.nodes, 8)
        if self.kind == "link":
            return f"the link {link_text(self.links[0], self.model)} failed {when}"
        if self.kind == "input step":
            return f"a load changed {when}, at {'one of ' * (len(self.nodes) > 1)}{nodes}"
        if self.kind == "tie":
            loads = f"; or a step in the load at {nodes}" * bool(nodes)
            links = failures_text(self.links, self.model, 8)
            return f"something changed {when}. These fit alike: a failure of {links}{loads}"
        if nodes:
            return f"a sensor's reading stepped {when}, which is no link's failure; check {nodes}"
        return f"something happened {when} that no single link or load explains"
