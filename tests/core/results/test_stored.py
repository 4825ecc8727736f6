"""What each kind of problem stored still opens, whole. The samples are never made again."""

import json

import pytest

import linkwatch as lw
from helpers import STORED

READINGS = [[0.9, 0.2, 0, 0.1], [0.3, 0.3, 0.7, 0], [0, 0.05, 0.6, 0.25], [0.5, 0.1, 0.1, 0.1]]
SUBJECTS = {
    "network": lambda: lw.read_network("ieee14"),
    "symbols": lambda: lw.read_signatures(READINGS, thresholds=[0.15, 0.5]),
    "margin": lambda: lw.read_signatures(READINGS, margin=0.1),
    "margins": lambda: lw.read_signatures(READINGS, margin={0: 0.1, 1: 0.2, 2: 0.1, 3: 0.3}),
    "switching": lambda: {name: lw.read_network(f"{name}:6") for name in ("cycle", "path")},
    "crowded": lambda: lw.read_signatures([list(range(1, 161)), [0] * 159 + [500]], margin=200),
    "impacts": lambda: lw.read_impacts(READINGS, undetected=2),
}


def subject_of(path):
    """A sample is named such as placement-1-margin-pairs.json: kind, schema, subject, problem."""
    return SUBJECTS[path.name.partition(".")[0].split("-")[2]]()


def samples(kind):
    return pytest.mark.parametrize("path", sorted(STORED.glob(f"{kind}-1-*")), ids=lambda p: p.name)


@samples("placement")
def test_a_placement_opens_and_checks_as_it_did(path):
    stored = json.loads(text := path.read_text())
    placement = lw.Placement.from_json(text)
    assert stored.items() <= placement.to_dict().items()
    report = lw.check(subject_of(path), placement)
    assert not report.broken_limits and report.complete == placement.complete
    assert report.score == placement.score or placement.objective is None


@samples("certificate")
def test_a_certificate_still_proves_its_placement(path):
    found = lw.verify(subject_of(path), path)
    assert found.valid and found.optimal
