"""Real readings with a margin, against the definitions in exact decimals."""

import json
import random
from decimal import Decimal
from itertools import chain, combinations

import pytest

import linkwatch as lw
from linkwatch.core.checker import margins
from linkwatch.core.relation import close_cases, listed_pairs
from linkwatch.milp import separation
from linkwatch.milp.budget import loss_rows

SITES = 6
DROPS = "site,a,b,c\npump,0.102,0.099,0\ntower,0.3,0.3,0.7\nschool,0.5,0.1,0.1\n"


class Truth:
    """Differences often equal the margin exactly, which floats get wrong. Case -1 is no failure."""

    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.count, tail = chance.randint(4, 9), Decimal("1e-22") * (seed % 4 == 0)
        self.values = [
            [
                Decimal(chance.randint(-3, 6) * (chance.random() < 0.6)) / 10
                + chance.randint(0, 1) * tail
                for _ in range(self.count)
            ]
            for _ in range(SITES)
        ]
        self.margins = {
            p: Decimal(chance.choice([2, 3, 3, 5][: 1 + seed % 4]) + 2 * (seed % 3 == 1)) / 10
            for p in range(SITES)
        }
        self.table = lw.read_signatures(self.values, margin=self.margins)
        self.options = {
            "forbid": [seed % SITES] * (seed % 3 == 0),
            "require": [(seed + 1) % SITES] * (seed % 5 == 0),
        }
        self.options["costs"] = {p: chance.randint(1, 1 + 2 * (seed % 2)) for p in range(SITES)}
        self.allowed = [p for p in range(SITES) if p not in self.options["forbid"]]
        self.pairs = list(combinations(range(-1, self.count), 2))

    def apart(self, sensors, e, f):
        readings = (([*self.values[p], 0], self.margins[p]) for p in sensors)
        return sum(abs(row[e] - row[f]) >= margin for row, margin in readings)

    def works(self, sensors, goal, depth):
        pairs = [pair for pair in self.pairs if goal == "isolate" or pair[0] < 0]
        return all(
            self.apart(sensors, *p) >= min(depth, self.apart(self.allowed, *p)) for p in pairs
        )

    def covered(self, sensors, goal, depth):
        def is_covered(e):
            need = min(depth, self.apart(self.allowed, e, -1))
            others = range(-1, self.count if goal == "isolate" else 0)
            wanted = ((f, min(need, self.apart(self.allowed, e, f))) for f in others)
            return need and all(self.apart(sensors, e, f) >= count for f, count in wanted)

        return sum(bool(is_covered(e)) for e in range(self.count))

    def alike(self, sensors):
        return [pair for pair in self.pairs if not self.apart(sensors, *pair)]

    def cost(self, sensors):
        return sum(self.options["costs"][p] for p in sensors)

    def placements(self):
        sets = chain.from_iterable(combinations(self.allowed, k) for k in range(SITES + 1))
        return [sensors for sensors in sets if set(self.options["require"]) <= set(sensors)]


@pytest.fixture(params=["at once", "on demand"])
def rows(request, monkeypatch):
    if request.param == "on demand":
        for module, name in [
            (separation, "_SMALL"),
            (separation, "_COMPARED"),
            (listed_pairs, "_FIRST_ENTRIES"),
            (loss_rows, "_LISTED"),
            (loss_rows, "_AT_ONCE"),
        ]:
            monkeypatch.setattr(module, name, 0)
        for module, name in [
            (listed_pairs, "_LISTED"),
            (listed_pairs, "_SAMPLE"),
            (listed_pairs, "BLOCK"),
            (close_cases, "BLOCK"),
            (margins, "_GROUP"),
        ]:
            monkeypatch.setattr(module, name, 2)


@pytest.mark.parametrize(("goal", "redundancy"), [("detect", 1), ("isolate", 0), ("isolate", 1)])
def test_the_least_cost_and_its_certificate(goal, redundancy, rows, tmp_path):
    for seed in range(25):
        truth, path = Truth(seed), tmp_path / "proof.json"
        problem = lw.Problem(truth.table, goal, redundancy=redundancy, **truth.options)
        placement = lw.place(problem, certificate=path)
        good = [s for s in truth.placements() if truth.works(s, goal, redundancy + 1)]
        assert placement.sensors in good and placement.cost == min(map(truth.cost, good))
        assert lw.verify(truth.table, path).optimal
        assert not lw.verify(lw.read_signatures(truth.values, margin=0.01), path).valid
        alike = [pair for pair in truth.alike(truth.allowed) if pair[0] >= 0 and goal == "isolate"]
        assert list(placement.ambiguous) == alike
        assert lw.Placement.from_json(placement.to_json()) == placement


@pytest.mark.slow
@pytest.mark.parametrize(
    ("objective", "redundancy"), [("covered", 0), ("covered", 1), ("pairs", 0)]
)
def test_budgets_and_limits(objective, redundancy, rows):
    def rank(sensors):
        is_pairs = objective == "pairs"
        loss = (
            len(truth.alike(sensors))
            if is_pairs
            else -truth.covered(sensors, "isolate", redundancy + 1)
        )
        return loss, truth.cost(sensors)

    for seed in range(16):
        truth = Truth(seed)
        budget = truth.cost(truth.options["require"]) + 1 + seed % 5
        limits = [([0, 1, 2], None, 1)] * (seed % 4 == 1)
        within = [
            s
            for s in truth.placements()
            if truth.cost(s) <= budget and not (limits and len({0, 1, 2} & set(s)) > 1)
        ]
        loss, cost = min(map(rank, within))
        options = {
            "objective": objective,
            "budget": budget,
            "limits": limits,
            "redundancy": redundancy,
        }
        placement = lw.place(truth.table, "isolate", **options, **truth.options)
        assert (placement.status, placement.score, placement.cost) == ("optimal", abs(loss), cost)


@pytest.mark.parametrize("goal", ["detect", "isolate"])
def test_the_checker_and_the_heuristics(goal):
    for seed in range(25):
        truth = Truth(seed)
        problem = lw.Problem(truth.table, goal, **truth.options)
        for sensors in truth.chance.sample(truth.placements(), 5):
            report = lw.check(problem, sensors, redundancy=seed % 2)
            assert report.ok == truth.works(sensors, goal, 1 + seed % 2)
            assert report.covered == truth.covered(sensors, goal, 1 + seed % 2)
        for method in ("greedy", "pairs", "pruned"):
            sensors = lw.place(problem, method=method).sensors
            assert truth.works(sensors, goal, 1)
            assert lw.place(problem, method=method, budget=4).cost <= 4
        for role in lw.explain(problem, sensors):
            is_needed = not truth.works(set(sensors) - {role.sensor}, goal, 1)
            assert bool(role.lost or role.confused) == is_needed
            lost = set(truth.alike(set(sensors) - {role.sensor})) - set(truth.alike(sensors))
            assert list(role.lost) == sorted(f for e, f in lost if e < 0)
            assert is_needed or role.sensor in truth.options["require"]


def test_a_report_lists_each_shortfall_once():
    listed = 0
    for seed in range(25):
        truth = Truth(seed)
        sensors, hopeless = truth.allowed[:1], truth.alike(truth.allowed)
        mendable = [pair for pair in truth.alike(sensors) if pair not in hopeless]
        missed = {f for e, f in mendable if e < 0}
        report = lw.check(truth.table, sensors, "isolate", forbid=truth.options["forbid"])
        unseen = {f for e, f in truth.alike(sensors) if e < 0}
        said = [p for p in mendable if p[0] < 0 or (unseen >= set(p) and missed & set(p))]
        assert set(report.undetected) == unseen
        assert list(report.confused) == [pair for pair in mendable if pair not in said]
        assert ("Alike: " in report.summary()) == any(e >= 0 for e, _ in hopeless)
        listed += len(report.confused)
    assert listed > 20


def test_a_failure_that_lacks_a_spare_sensor_is_listed_as_weak():
    table = lw.read_signatures([[1, 1], [1, 1], [0, 1]], margin=0.5)
    assert lw.check(table, [0, 2], redundancy=1).weak == ((0,),)


def test_alternatives_are_all_the_optima():
    for seed in range(8):
        truth = Truth(seed)
        good = [s for s in truth.placements() if truth.works(s, "isolate", 1)]
        found = lw.alternatives(truth.table, "isolate", limit=64, **truth.options)
        assert set(found.placements) == {s for s in good if truth.cost(s) == found.cost}


def test_errors_under_half_the_margin_leave_the_truth_and_its_likes():
    for seed in range(25):
        truth = Truth(seed)
        sensors = lw.place(truth.table, "isolate").sensors
        for e in range(-1, truth.count):
            errors = {
                p: truth.chance.choice([-1, 1]) * truth.margins[p] * Decimal("0.4999")
                for p in sensors
            }
            readings = {p: [*truth.values[p], 0][e] + errors[p] for p in sensors}
            found = lw.diagnose_readings(truth.table, readings)
            fitting = [*found.candidates, *[-1] * (found.verdict == "healthy")]
            assert e in fitting and not any(truth.apart(range(SITES), e, f) for f in fitting)
            assert list(found.scores) == sorted(found.scores)


@pytest.mark.parametrize(
    ("readings", "said"),
    [
        ("pump:0.1,tower:0.3", "fit 2 failures: b, a"),
        ("school:0.5", "fit 1 failure: a"),
        ("tower:0.01", "No failure shows in the readings."),
        ("pump:0", "No failure shows in the readings, which also fit: c"),
        ("tower:0.675", "the nearest is c, at 0.5 margins"),
    ],
)
def test_diagnose_on_the_command_line(readings, said, cli, write):
    write(DROPS)
    assert (
        said
        in cli(f"diagnose network.csv --format signatures --margin 0.05 --readings {readings}").out
    )


def test_thresholds_that_split_a_hair_get_a_note(cli, write):
    write(DROPS)
    command = "place network.csv --format signatures --goal isolate --thresholds 0.1,0.4"
    said = "a and b differ by more than 0.003. To allow for errors, use --margin"
    assert said in cli(f"{command} --forbid school").out
    assert "hair" not in cli(f"{command} --require school").out


def test_a_tradeoff_over_the_margin(cli, write):
    write(DROPS), write("site,margin\npump,0.001\ntower,0.1\nschool,1\n", "margins.csv")
    command = "tradeoff network.csv --format signatures --goal isolate --over margin"
    rows = json.loads(cli(f"{command} --margin 0.003,0.4,0.5 --json").out)["placements"]
    found = [(row["margin"], row["cost"], len(row["ambiguous"])) for row in rows]
    assert found == [(0.003, 2, 0), (0.4, 2, 0), (0.5, 2, 3)]
    assert "0.01 to 10" in cli(f"{command} --margin margins.csv --plot margins.png").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"margin": 0}, "must be positive"),
        ({"margin": 0.1, "thresholds": [1]}, "either thresholds or margin"),
        ({"margin": {0: 1}}, "gives none for the site 1"),
        ({"margin": {0: 1, 1: 1, 2: 1}}, "which the table lacks"),
    ],
)
def test_a_bad_margin(options, message):
    with pytest.raises(lw.InputError, match=message):
        lw.read_signatures([[0.5, 0], [0, 0.5]], **options)


def test_a_missing_reading_is_not_taken_for_0(write):
    path = write(DROPS.replace("0.099", "NaN"))
    with pytest.raises(lw.InputError, match="no reading"):
        lw.read_signatures(path, margin=0.1)
    assert lw.place(lw.read_signatures(path, margin=0.1, unseen=["NaN"]), "isolate").complete
