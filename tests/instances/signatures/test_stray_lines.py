"""A row or column of probabilities, costs, totals or notes is noticed under any heading."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import linkwatch as lw

KINDS = ["probabilities", "costs", "totals", "notes"]


def word(chance):
    syllables = zip(
        chance.choice(list("bdfgklpvz"), 3), chance.choice(list("aeiou"), 3), strict=True
    )
    return "".join(map("".join, syllables))


def names(chance, count, prefix):
    if chance.random() < 0.5:
        return [f"{prefix}{number}" for number in range(1, count + 1)]
    return list(dict.fromkeys(word(chance) for _ in range(3 * count)))[:count]


def sound_table(chance):
    """Impacts of sites by failures: even draws, distances, or harm that differs by failure."""
    shape, kind = chance.integers(4, 16, 2), chance.integers(3)
    if kind == 0:
        grid = chance.uniform(0.01, 1, shape)
    elif kind == 1:
        sites, failures = chance.random((shape[0], 1, 2)), chance.random((shape[1], 2))
        grid = np.linalg.norm(sites - failures, axis=2)
    else:
        grid = chance.lognormal(0, 0.7, shape) * chance.lognormal(0, 1, shape[1]) / 3
    grid = (1 + grid * 10.0 ** chance.integers(2, 6)).round(chance.choice([0, 0, 1, 2]))
    grid[chance.random(shape) > chance.choice([0.4, 0.6, 0.8, 1])] = np.nan
    return pd.DataFrame(grid, names(chance, shape[0], "S"), names(chance, shape[1], "leak "))


def stray_column(chance, frame, kind):
    count = len(frame)
    if kind == "probabilities":
        drawn = chance.dirichlet(np.ones(count)) if chance.random() < 0.5 else chance.random(count)
        return drawn.round(3)
    if kind == "costs":
        return chance.integers(1, 10, count) * chance.choice([1, 5, 250, 0.75])
    if kind == "totals":
        return frame.agg(chance.choice(["sum", "mean", "max", "count"]), axis=1).round(2)
    return [chance.choice(["", "to be checked", f"{word(chance)} street"]) for _ in range(count - 1)] + ["new in May"]  # fmt: skip


def question(frame, write):
    try:
        lw.read_impacts(write(frame.rename_axis("site").to_csv(float_format="%.10g")))
    except lw.InputError as error:
        return str(error)
    return None


def rates(seeds, write):
    """How many sound tables get a question, and how many stray lines get one or are named."""
    counts = Counter()
    for seed in seeds:
        chance = np.random.default_rng(seed)
        frame, kind = sound_table(chance), KINDS[seed % 4]
        counts["asked in vain"] += question(frame, write) is not None
        frame = frame.T if (is_a_row := chance.random() < 0.5) else frame
        place = chance.choice([0, frame.shape[1]])
        frame.insert(place, name := word(chance).title(), stray_column(chance, frame, kind))
        asked = question(frame.T if is_a_row else frame, write)
        counts["noticed"] += asked is not None
        counts["named"] += bool(asked and re.search(f"'{name}' seems", asked))
        counts[f"missed {kind}"] += asked is None
    return {what: count / len(seeds) for what, count in counts.items()}


@pytest.mark.rates
def test_stray_lines_are_noticed_and_sound_tables_are_left_alone(write):
    found = rates(range(4000), write)
    assert found["noticed"] >= 0.95 and found["named"] >= 0.95, found
    assert found["asked in vain"] < 0.005, found


def test_a_few_of_them(write):
    found = rates(range(5000, 5200), write)
    assert found["named"] >= 0.9 and found["asked in vain"] <= 0.02, found
