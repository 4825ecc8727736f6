"""The answer to "did a link fail, when, and which?"."""

from dataclasses import dataclass, fields
from typing import Any

from ..core.names import Link, link_text, links_text, to_json


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """`candidates` are ranked best first, and the first `tied` of them cannot be told apart.

    `scores` holds, for each candidate from a trace, twice the log of the odds against it beside the
    best. `explained` is false when neither a healthy network nor any single failure fits; no link
    is then named. `agreed_at` is the time from which the states agree, so that no failure shows.
    """

    failure: bool
    model: str
    time: float | None = None
    candidates: tuple[Link, ...] = ()
    tied: int = 0
    scores: tuple[float, ...] = ()
    explained: bool = True
    noise: float | None = None
    agreed_at: float | None = None
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fields of `diagnose --json`."""
        return {"schema": 1} | {f.name: to_json(getattr(self, f.name)) for f in fields(self)}

    def summary(self) -> str:
        when = "" if self.time is None else f" at t = {self.time:.{_digits(self.time)}g}"
        if not self.explained:
            lines = ["No single failure explains the readings, and neither does a healthy network."]
        elif not self.failure:
            lines = ["No failure shows in the readings."]
        elif self.tied == 1:
            lines = [f"The link {link_text(self.candidates[0], self.model)} failed{when}."]
        else:
            tied = links_text(self.candidates[: self.tied], self.model, 12)
            lines = [f"A link failed{when}. These {self.tied} are tied: {tied}"]
        if others := list(zip(self.candidates, self.scores, strict=False))[self.tied :][:3]:
            texts = (f"{link_text(link, self.model)} ({score:,.0f})" for link, score in others)
            lines.append(f"Next best (score; above 6 is a clearly worse fit): {', '.join(texts)}")
        if self.noise is not None:
            lines.append(f"Estimated noise: {self.noise:.2g}")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])


def _digits(time: float) -> int:
    """Enough significant digits for three decimals, even of a clock time."""
    return len(str(int(abs(time)))) + 3
