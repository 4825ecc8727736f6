"""The ILP in PuLP: with side constraints against brute force, and as a file for another solver."""

import operator
import random
from fractions import Fraction
from itertools import product

import highspy
import networkx as nx
import pulp
import pytest

import linkwatch as lw
from helpers import oracle
from helpers.all_options import Case, sensors_of
from helpers.engines import HARD
from helpers.oracle import random_plan
from linkwatch.core import memory
from linkwatch.milp.pulp_versions import cbc_path

GRID = lw.Problem(lw.read_network("ieee30"), "isolate", 3, model="two-way")
FACTORS = [[1], [1, 2, -1], [0.1, 0.2, 0.3], [Fraction(1, 3), 1], [10**12, 10**12 + 1, -(10**12)]]


def random_sum(chance, sites):
    """Exact coefficients for some sites."""
    factors = chance.choice(FACTORS)
    some = chance.sample(sites, chance.randint(1, len(sites)))
    return {p: Fraction(str(chance.choice(factors))) for p in some}


def in_pulp(terms, model):
    return pulp.lpSum(float(factor) * model.x[p] for p, factor in terms.items())


def total(terms, sensors):
    return sum(factor for p, factor in terms.items() if p in sensors)


def add_side_constraints(model, case):
    """Returns the placements that meet them, and the problem's own demands."""
    chance, admitted = random.Random(case.seed), list(filter(case.is_admitted, case.subsets))
    for _ in range(chance.randint(0, 2)):
        terms = random_sum(chance, list(model.x))
        side = total(terms, chance.choice(case.subsets))  # so that it often just holds
        relation = chance.choice([operator.le, operator.le, operator.eq, operator.ge])
        model.lp += relation(in_pulp(terms, model), float(side))
        admitted = [s for s in admitted if relation(total(terms, s), side)]
    return admitted


@pytest.mark.parametrize(
    ("solver", "seeds"), [("cbc", range(75)), ("cbc", range(75, 150)), ("highs", range(150, 162))]
)
@pytest.mark.slow
def test_side_constraints_give_the_optimum_of_brute_force(solver, seeds):
    statuses = set()
    for case in map(Case, seeds):
        model = lw.pulp_model(case.problem())
        admitted, plan = add_side_constraints(model, case), model.solve(solver)
        assert (plan.method, plan.status) == ("custom", "optimal" if admitted else "infeasible"), (
            case
        )
        statuses.add(plan.status)
        if admitted:
            value, sensors = case.loss if case.is_scored else case.cost, sensors_of(plan)
            value = case.worst if plan.objective == "worst" else value  # the first stage alone
            assert sensors in admitted and value(sensors) == min(map(value, admitted)), case
            if case.is_scored:
                assert plan.score_bound == plan.score, case
            least = min(case.subsets, key=case.cost) if case.is_scored else sensors
            assert plan.lower_bound == pytest.approx(float(case.cost(least)), rel=1e-15), case
    assert len(statuses) == 2


def test_another_objective_is_solved_and_bounds_no_cost():
    for case in map(Case, range(200, 270)):
        model, chance = lw.pulp_model(case.problem()), random.Random(-case.seed)
        admitted, terms = add_side_constraints(model, case), random_sum(chance, list(model.x))
        model.lp.setObjective(in_pulp(terms, model))
        model.lp.sense, best = chance.choice([(pulp.LpMinimize, min), (pulp.LpMaximize, max)])
        plan = model.solve()
        assert plan.status == ("optimal" if admitted else "infeasible"), case
        if admitted:
            assert total(terms, sensors_of(plan)) == best(total(terms, s) for s in admitted), case
            assert plan.lower_bound == pytest.approx(
                float(min(map(case.cost, case.subsets))), rel=1e-15
            )


def test_a_model_as_built_is_custom_too_and_says_so():
    plan = lw.pulp_model(GRID).solve()
    assert (plan.cost, plan.lower_bound, plan.method, plan.solver) == (6, 6, "custom", "cbc")
    assert "proved optimal for the custom model as it stands" in plan.summary()
    assert lw.Placement.from_json(plan.to_json()) == plan and lw.check(GRID, plan).ok


def test_a_model_can_be_changed_and_solved_again():
    model = lw.pulp_model(GRID)
    model.lp += (count := model.lp.add_variable("my count", 0)) == pulp.lpSum(model.x.values())
    assert model.solve().cost == count.value() == pulp.value(model.lp.objective) == 6
    model.lp += count <= 5.5
    plan = model.solve()
    assert (plan.status, plan.sensors, count.value()) == ("infeasible", (), None)
    assert "the custom model, as it stands, has no solution" in plan.summary()


@pytest.mark.parametrize("options", [{}, {"budget": 2}, {"budget": 2, "objective": "pairs"}])
def test_a_row_that_the_problem_needs_cannot_be_removed(options):
    model = lw.pulp_model(GRID, **options)
    for row in model.lp.constraints():
        if row.constant == -1:
            row.changeRHS(0)
    with pytest.raises(lw.SolverError, match="a row that the problem needs has been removed"):
        model.solve()


def test_a_forced_slack_bounds_no_score():
    model = lw.pulp_model(GRID, budget=30)
    for name, variable in model.lp.variablesDict().items():
        model.lp += variable == 1 - (name == "x0")
    plan = model.solve()
    assert plan.status == "optimal" and plan.covered == plan.covered_bound == 41


def test_a_solver_object_is_believed_only_with_settings_that_we_know(tmp_path):
    def cbc(**settings):
        solver = pulp.COIN_CMD(path=cbc_path(), msg=False, **settings)
        solver.tmpDir = str(tmp_path)  # PuLP cannot take the space in that of these tests
        return solver

    model = lw.pulp_model(GRID)
    assert model.solve(cbc(threads=1, timeLimit=100)).status == "optimal"
    for settings in {"gapRel": 0.5}, {"gapAbs": 3}, {"maxNodes": 10**6}, {"options": ["ratio 0.5"]}:
        plan = model.solve(cbc(**settings))
        assert plan.status == "feasible" and plan.lower_bound <= 6 <= plan.cost
        assert "proves no optimum" in plan.notes[0]


def test_long_numbers_on_a_variable_that_is_not_binary_prove_nothing():
    model = lw.pulp_model(GRID)
    model.lp += model.lp.add_variable("flow", 0.5) <= 10**9 * model.x[1], "big"
    try:
        plan = model.solve()
    except lw.SolverError as error:
        assert "cannot tell" in str(error) and "the row big has long numbers" in str(error)
    else:
        assert plan.status == "feasible" and 1 in plan.sensors and "row big" in plan.notes[0]


def test_what_is_no_placement_or_no_linear_model_is_refused():
    model = lw.pulp_model(GRID)
    with pytest.raises(lw.InputError, match="cannot take a PuLP model"):
        model.solve("maxsat")
    model.lp.setObjective(-model.lp.add_variable("y", 0))
    with pytest.raises(lw.SolverError, match=r"(?i)unbounded"):
        model.solve()
    model.lp += model.lp.add_variable("x0") >= 0
    with pytest.raises(lw.InputError, match="2 variables called 'x0'"):
        model.solve()


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_at_a_time_limit_nothing_is_called_optimal(solver):
    plan = lw.pulp_model(lw.read_network(HARD), "isolate", 3).solve(solver, time_limit=8)
    assert (plan.status, plan.stopped) == ("feasible", "time limit")
    assert plan.lower_bound < plan.cost < 400


def test_a_model_too_large_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 2**28)
    with pytest.raises(lw.TooLargeError, match=r"about [\d,]+ rows.*order=3"):
        lw.pulp_model(nx.cycle_graph(900, nx.DiGraph), "isolate")
    with pytest.raises(lw.TooLargeError, match=r"about [\d,]+ rows") as refusal:
        lw.pulp_model(nx.cycle_graph(900, nx.DiGraph), "isolate", 800)
    assert "order" not in str(refusal.value)


def solved_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    return highs


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_same_optimum(suffix, tmp_path):
    for seed, switches in enumerate(product([0, 1], repeat=4)):
        graph, options = random_plan(7000 + seed, *switches)
        lw.export_model(graph, path := tmp_path / f"model{suffix}", **options)
        value = (truth := oracle.Oracle(graph, **options)).optimum()
        if "budget" in options:
            value = sum(map(bool, truth.columns.values())) - truth.best_within_budget()[0]
        assert solved_by_highs(path).getObjectiveValue() == pytest.approx(value, abs=1e-6), options


@pytest.mark.parametrize(
    "amount",
    [
        lambda chance: Fraction(chance.randint(1, 3), 10**4),
        lambda chance: Fraction(chance.randint(1, 9), 10**9),
        lambda chance: 10**13 + chance.randint(0, 3),
        lambda chance: chance.randint(10**5, 10**6) * 10**20,
    ],
    ids=["small", "tiny", "near ties", "huge"],
)
@pytest.mark.slow
def test_a_solver_gets_an_exported_model_right_whatever_its_numbers(amount, tmp_path, monkeypatch):
    monkeypatch.setattr(Case, "amounts", lambda case: iter(lambda: amount(case.chance), None))
    cautions = 0
    for case in map(Case, range(150)):
        if (best := case.optimum()) is None:
            continue
        lw.export_model(case.problem(), path := tmp_path / "model.lp")
        if "too long" in path.read_text().splitlines()[0]:
            cautions += 1
            continue
        highs = solved_by_highs(path)
        values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
        model = lw.pulp_model(case.problem())
        sensors = frozenset(p for p, x in model.x.items() if values.get(x.name, 0) > 0.5)
        assert case.is_admitted(sensors), case
        assert (
            case.score(sensors) == best.score if case.is_scored else case.cost(sensors) == best.cost
        )
    assert cautions < 15


def test_the_top_of_a_file_says_how_the_objective_relates_to_the_score(tmp_path):
    def top(**options):
        lw.export_model(nx.cycle_graph(5, nx.DiGraph), path := tmp_path / "model.lp", **options)
        return path.read_text().splitlines()[0]

    assert top(costs={0: 2.5}) == "\\ The objective is the cost."
    assert top(costs=dict.fromkeys(range(5), 1e-9)).endswith("the cost, times 1000000000.")
    assert "rank all placements" in top(costs={p: 10**13 + p for p in range(5)})
