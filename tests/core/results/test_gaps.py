"""A study's statistics."""

import numpy as np
import pytest

import linkwatch as lw
from helpers.studies import ONE
from linkwatch.compare.summary import remarks
from linkwatch.core.results.records import Gaps, PairedComparison, by_method, interval


def test_intervals_cover_the_mean_stay_in_range_and_need_enough_networks():
    samples = np.random.default_rng(0).exponential(0.1, (200, 15))
    spans = [interval([(str(i), gap) for i, gap in enumerate(sample)]) for sample in samples]
    assert sum(low <= 0.1 <= high for low, high in spans) > 175 and min(spans)[0] > 0
    values = [(str(i), float(i == 0)) for i in range(8)]
    assert interval(values)[0] == 0 and interval(values[1:]) is None
    assert interval(values * 5) == pytest.approx(interval(values))  # repeats are no new evidence


@pytest.mark.slow
def test_invalid_answers_are_counted_and_lose_their_duels(tmp_path):
    heuristics = {"flaky": lambda graph, **_: [1, 3] if len(graph) < 6 else []}
    networks = [f"cycle:{n}" for n in (4, 5, 6, 7)]
    runs = by_method(
        lw.run_study(tmp_path, networks, heuristics=heuristics, methods=["greedy"], **ONE)
    )
    gaps, duel = Gaps.of(runs["flaky"]), PairedComparison.of(runs["flaky"], runs["greedy"])
    assert (gaps.mean, gaps.invalid, duel.wins, duel.ties, duel.losses) == (0, 2, 0, 2, 2)
    assert (
        "| flaky | 2/4 | 2 | 0 | 0.0 |  | 0.0 | 0.0 | 50 |" in (tmp_path / "summary.md").read_text()
    )


@pytest.mark.slow
def test_an_unproved_optimum_gives_a_range(tmp_path):
    records = lw.run_study(
        tmp_path, ["ba:400,seed=2"], goals="isolate", orders=3, methods=["pairs"], time_limit=1.5
    )
    pairs = records[1]
    assert pairs["gap"] is None and 0 <= pairs["gap_low"] < pairs["gap_high"]
    assert Gaps.of([pairs]).span == (pairs["gap_mean_low"], pairs["gap_mean_high"])
    assert pairs["gap_mean"] is None and 0 <= pairs["gap_mean_low"] < pairs["gap_mean_high"]
    assert "1 with an unproved optimum" in remarks(records)[0]
