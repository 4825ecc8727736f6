"""One HTML page on a plan, for a reader who has never seen linkwatch. `report.html` is its text."""

import base64
import io
from collections import Counter
from importlib import metadata, resources
from typing import Any

import jinja2

from linkwatch.core.checker.findings import CheckReport, score_text
from linkwatch.core.checker.roles import Line
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.names import counted, failure_text, listing, node_text, nodes_text, terms_of
from linkwatch.core.objectives import COVERED, OBJECTIVES
from linkwatch.core.results.placement import Placement, agents_text
from linkwatch.core.threads import no_warnings
from linkwatch.plots.network import placement_figure

_MOST_EXPOSED = 25
_OUTCOMES = {  # the worst first
    "undetected": "No sensor notices it.",
    "confused": "It is noticed, but looks like another, which other sensors could tell from it.",
    "short of spares": "It is handled, but by fewer spare sensors than were asked for.",
    "fragile": "Too few places can see it for all the spare sensors that were asked for.",
    "ambiguous": "It is noticed, and narrowed down to a group that no choice of sensors can split.",
}


def report_html(
    subject: Any,
    network: Any,
    placement: Placement,
    verdict: CheckReport,
    sensors: list[Line],
    failures: list[Line],
    command: str | None,
) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "number": score_text,
        "counted": counted,
        "node": node_text,
        "nodes": lambda nodes: nodes_text(nodes, 8),
        "failure": lambda name: failure_text(name, placement.model),
        "failures": lambda names: listing(names, lambda x: failure_text(x, placement.model), 3),
        "agents": agents_text,
    }
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    objective = OBJECTIVES[verdict.objective] if verdict.objective else COVERED
    score = verdict.covered if verdict.score is None else verdict.score
    counts, exposed = Counter(line["outcome"] for line in failures), _by_exposure(verdict, failures)
    done = "noticed and told from all others" if verdict.goal == "isolate" else "noticed"
    outcomes = {"covered": f"It is {done}."} | dict(reversed(_OUTCOMES.items()))
    return environment.from_string(template).render(
        plan=placement,
        verdict=verdict,
        terms=terms_of(placement.model),
        objective=objective,
        score=score,
        sensors=sorted(sensors, key=lambda line: -abs(line["score_without"] - score)),
        outcomes=[(name, counts[name], text) for name, text in outcomes.items() if counts[name]],
        exposed=exposed[:_MOST_EXPOSED],
        exposed_count=len(exposed),
        is_map=network is not None or not isinstance(subject, Signatures),
        picture=_picture(subject, network, placement),
        command=command,
        version=metadata.version("linkwatch"),
    )


def _by_exposure(verdict: CheckReport, failures: list[Line]) -> list[Line]:
    """By what they add to the score under an objective of impact, and else by their outcome."""
    if verdict.mean_impact is None:
        ranks = {outcome: rank for rank, outcome in enumerate(_OUTCOMES)}
        short = [line for line in failures if line["outcome"] in ranks]
        return sorted(
            short, key=lambda x: (ranks[x["outcome"]], -x["importance"], -x["confused_count"])
        )
    is_greatest = verdict.score == verdict.worst_impact
    counted_lines = [line for line in failures if line["importance"] and line["impact"]]
    return sorted(
        counted_lines, key=lambda x: -x["impact"] * (1 if is_greatest else x["importance"])
    )


def _picture(subject: Any, network: Any, placement: Placement) -> str:
    """A PNG file, in base 64."""
    with no_warnings("Glyph .* missing"):
        figure = placement_figure(subject, placement, network)
        figure.savefig(data := io.BytesIO(), format="png", dpi=150)
    return base64.b64encode(data.getvalue()).decode()
