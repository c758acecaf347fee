import json
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.optimize.feasibility import frugal_plan
from planner.optimize.problem import ConflictError
from planner.optimize.response import losses
from planner.optimize.results import Status
from planner.optimize.search import solve
from planner.optimize.secondary import frontier
from planner.planning.instance import from_instance
from planner.settings import SolverSettings
from tests.driving import planner
from tests.optimize import enumeration
from tests.optimize.instances import (
    CircuitRule,
    RegionRule,
    any_small_problem,
    make_problem,
    utility_problem,
)

SEEDS = range(8)


def installed(problem, rng):
    return replace(problem, installed=rng.choice([0, 0, 1, 2], len(problem.circuit_ids)))


def circuit_rule(kind, *measures):
    def add(problem, rng):
        rule = CircuitRule(str(rng.choice(problem.circuit_ids)), kind, str(rng.choice(measures)))
        return replace(problem, circuit_rules=(*problem.circuit_rules, rule))

    return add


def region_rule(kind):
    def add(problem, rng):
        regions = tuple(
            ["north", "south", "north", None][i % 4] for i in range(problem.forecast.size)
        )
        measure = str(rng.choice(["sectionalize", "fast_trip", "both"]))
        rule = RegionRule(str(rng.choice(regions[:2])), kind, measure, int(rng.integers(1, 4)) / 2)
        return replace(problem, regions=regions, region_rules=(*problem.region_rules, rule))

    return add


def imperfect(problem, rng):
    shares = rng.choice([0, 0.3, 0.8, 0.95, 1], len(problem.circuit_ids))
    return replace(problem, psps_effectiveness=shares)


def repeated(problem, rng):
    return replace(problem, psps_shutoffs=rng.choice([1, 1.5, 3], len(problem.circuit_ids)))


FEATURES = {
    "installed": installed,
    "must": circuit_rule("must", "sectionalize", "fast_trip"),
    "never": circuit_rule("never", "sectionalize", "fast_trip"),
    "no_psps": circuit_rule("never", "psps"),
    "least": region_rule("least"),
    "most": region_rule("most"),
    "imperfect": imperfect,
    "repeated": repeated,
}


@cache
def cases(feature):
    """Each problem with its enumerated optimum, which is None where the rules conflict."""
    solved = []
    for seed in range(70) if feature == "together" else SEEDS:
        problem, rng = any_small_problem(seed), np.random.default_rng([seed, len(feature)])
        for add in FEATURES.values() if feature == "together" else [FEATURES[feature]]:
            problem = add(problem, rng)
        solved.append((problem, enumeration.optimum(problem)))
    return solved


def feasible_cases(feature):
    return [(problem, optimum) for problem, optimum in cases(feature) if optimum is not None]


@pytest.mark.parametrize(
    "feature", ["together", *(pytest.param(f, marks=pytest.mark.thorough) for f in FEATURES)]
)
def test_the_optimum_is_the_enumerated_one_and_the_large_scale_bounds_enclose_it(feature):
    assert len(feasible_cases(feature)) >= 5
    for problem, optimum in feasible_cases(feature):
        exact = solve(problem, SolverSettings(gap=0))
        assert exact.status == Status.OPTIMAL
        assert exact.worst_case.upper_bound == pytest.approx(optimum, rel=1e-5)
        for solution in exact, solve(problem, SolverSettings(method="decomposition")):
            assert enumeration.is_feasible(problem, solution.plan)
            assert solution.lower_bound <= optimum * (1 + 1e-9)
            worst = enumeration.worst_loss(problem, solution.plan)
            assert worst <= solution.worst_case.upper_bound * (1 + 1e-9)
        assert enumeration.is_feasible(problem, frugal_plan(problem, SolverSettings()))


def can_hold(problem, words):
    """By enumeration, whether some plan breaks none of the named requirements."""
    return any(
        not any(breach.startswith(f"{each}, but") for breach in breaches for each in words)
        for breaches in map(problem.breaches, enumeration.all_plans(problem))
    )


@pytest.mark.thorough
def test_a_conflict_is_real_and_none_of_its_members_can_be_spared():
    conflicting = [problem for problem, optimum in cases("together") if optimum is None]
    assert len(conflicting) >= 20
    for problem in conflicting:
        with pytest.raises(ConflictError) as raised:
            solve(problem, SolverSettings())
        conflict = raised.value.conflict
        assert not can_hold(problem, conflict)
        assert all(can_hold(problem, set(conflict) - {spared}) for spared in conflict)


def test_a_plan_has_breaches_exactly_if_it_is_infeasible():
    for problem, _ in feasible_cases("together")[:8]:
        for plan in enumeration.all_plans(problem):
            assert enumeration.is_feasible(problem, plan) == (not problem.breaches(plan))


def test_breaches_give_the_figures_and_the_reason():
    problem = make_problem(
        [1, 2, 3],
        regions=("a", "a", "b"),
        circuit_rules=(CircuitRule("c0", "never", "sectionalize", "a hospital"),),
        region_rules=(RegionRule("b", "least", "both", 1),),
    )
    assert problem.breaches(np.array([1, 1, 0])) == [
        "Spending on sectionalizing must be at most 1, but is 2.",
        "Spending on sectionalizing and fast-trip in 'b' must be at least 1, but is 0.",
        "Circuit 'c0' must never be sectionalized (a hospital), "
        "but the plan gives it the option sectionalize.",
    ]


def test_a_conflict_names_the_largest_users_of_the_limit_and_survives_a_worker():
    locks = tuple(CircuitRule(f"c{index}", "must", "fast_trip") for index in range(6))
    impacts = [0.2, 0.2, 0.6, 0.2, 0.2, 0.6]
    problem = make_problem([1] * 6, installed=2, fast_trip_impact=impacts, circuit_rules=locks)
    with pytest.raises(ConflictError) as raised:
        problem.ranking()
    assert pickle.loads(pickle.dumps(raised.value)).conflict == (
        "The SAIFI from fast-trip must be at most 1",
        "Circuit 'c2' must have fast-trip",
        "Circuit 'c5' must have fast-trip",
    )


def test_installed_equipment_is_free_and_the_ranking_keeps_the_fast_trip_that_leaves_room():
    problem = make_problem(
        [5, 9, 1, 2, 3], installed=np.array([2, 2, 1, 0, 0]), reliability_limit=5
    )
    assert list(problem.ranking()) == [1, 2, 1, 0, 1]
    assert not problem.data.budget_use[:, range(5), problem.installed].any()


@pytest.mark.thorough
def test_the_frontier_keeps_the_rules_and_still_lowers_the_mean_loss():
    rng, problem = np.random.default_rng(0), utility_problem(0, 120)
    problem = replace(
        imperfect(problem, rng),
        installed=2 * (rng.random(120) < 0.1),
        regions=("a", "b", "c") * 40,
        region_rules=(
            RegionRule("a", "least", "sectionalize", 30),
            RegionRule("b", "least", "fast_trip", 3),
            RegionRule("c", "most", "sectionalize", 4),
        ),
    )
    first, periods = solve(problem, SolverSettings()), rng.poisson(problem.forecast, (30, 120))
    points = frontier(problem, first.plan, periods, [0.01, 0.2], SolverSettings())
    assert all(enumeration.is_feasible(problem, point.plan) for point in points)
    means = [losses(problem, plan, periods).mean() for plan in (first.plan, points[-1].plan)]
    assert means[1] < means[0]


@pytest.mark.thorough
def test_narrow_bands_of_spending_in_many_regions_still_give_a_small_gap():
    costs, names = np.random.default_rng(0).lognormal(12, 0.7, 450).round(), "abcdefghijklmno"
    rules = [
        RegionRule(name, kind, "sectionalize", share * costs[index::15].sum())
        for index, name in enumerate(names)
        for kind, share in (("least", 0.28), ("most", 0.29))
    ]
    problem = replace(
        utility_problem(0, 450),
        sectionalize_cost=costs,
        sectionalize_budget=0.3 * costs.sum(),
        regions=tuple(names) * 30,
        region_rules=tuple(rules),
    )
    solution = solve(problem, SolverSettings(gap=0.03))
    assert solution.gap <= 0.03
    assert enumeration.is_feasible(problem, solution.plan)


def test_an_instance_carries_everything():
    for problem, _ in cases("together"):
        again = from_instance(json.loads(json.dumps(problem.as_json())))
        assert (
            tuple(again.options.case.requirements),
            tuple(again.options.case.circuits["region"]),
        ) == (
            problem.circuit_rules,
            problem.regions,
        )
        for name, table in vars(replace(problem.data)).items():
            assert np.array_equal(getattr(again.problem.data, name), table), name


def test_a_least_spending_on_what_no_budget_allows_is_a_conflict():
    rule = RegionRule("west", "least", "fast_trip", 1)
    problem = make_problem(np.arange(1, 21), regions=("west",) * 20, region_rules=(rule,))
    with pytest.raises(ConflictError) as raised:
        frugal_plan(replace(problem, sectionalize_budget=10.0), SolverSettings(time_limit_s=20))
    assert len(raised.value.conflict) == 2
    assert "Spending on fast-trip must be at most 0" in raised.value.conflict


@pytest.mark.parametrize("unit", [1e-9, 1e-15])
@pytest.mark.parametrize(
    ("budget", "limit", "loss"), [(2, 9, 3), (0, 9, 10), (9, 1, 6), (9, 0, 10)]
)
def test_limits_hold_in_any_unit(unit, budget, limit, loss):
    problem = make_problem(
        [1, 2, 3, 4],
        sectionalize_cost=unit,
        fast_trip_cost=unit,
        psps_impact=unit,
        sectionalize_budget=budget * unit,
        reliability_limit=limit * unit,
    )
    solution = solve(problem, SolverSettings(gap=0))
    assert solution.worst_case.upper_bound == pytest.approx(loss)
    assert solution.lower_bound == pytest.approx(loss, rel=1e-5)


def test_conflicting_rules_give_the_status_infeasible(tmp_path):
    problem = make_problem([1, 2])
    problem = replace(problem, circuit_rules=(CircuitRule("c0", "must", "fast_trip", "an order"),))
    (path := tmp_path / "case.json").write_text(json.dumps(problem.as_json()))
    outcome = planner("solve", path, status=2)
    assert json.loads(outcome.out) == {
        "status": "infeasible",
        "conflict": [
            "Spending on fast-trip must be at most 0",
            "Circuit 'c0' must have fast-trip (an order)",
        ],
    }
    assert "an order" in outcome.err


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"circuit_rules": (CircuitRule("oak", "must", "fast_trip"),)}, "'oak'.* no such circuit"),
        ({"circuit_rules": (CircuitRule("c0", "must", "psps"),)}, "calls no shutoffs"),
        ({"region_rules": (RegionRule("west", "most", "both", 1),)}, "no circuit is in that"),
        ({"psps_effectiveness": [1, 80]}, "'c1' has a psps_effectiveness above 1"),
        ({"psps_shutoffs": [0.5, 1]}, "'c0' has psps_shutoffs below 1"),
    ],
)
def test_a_senseless_rule_or_figure_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        make_problem([1, 2], **changes)
