"""Instances in which each circuit lists its own options, against enumeration of the JSON itself."""

from itertools import product

import numpy as np
import pytest

import planner
from planner.optimize.problem import ConflictError
from planner.planning.instance import Instance, to_instance
from tests.optimize.test_rules import feasible_cases


def drawn(seed):
    rng = np.random.default_rng(seed)

    def option(number):
        loss = float(rng.integers(0, 12))
        return {
            "name": f"o{number}",
            "loss": loss,
            "avertable": loss * float(rng.choice([0, 0.6, 1])),
            "reliability": float(rng.choice([0, 0, 0.4, 1])),
            "use": {
                key: float(rng.integers(1, 5)) for key in ("cash", "crews") if rng.random() < 0.5
            },
        }

    circuits = [
        {
            "id": f"c{number}",
            "group": "g" if rng.random() < 0.8 else None,
            "lower": 0,
            "upper": int(rng.integers(1, 3)),
            "forecast": 0.5,
            "psps_impact": float(rng.choice([0.3, 0.5, 1])),
            "options": [option(each) for each in range(rng.integers(2, 7))],
        }
        for number in range(rng.integers(2, 5))
    ]
    return {
        "budgets": {"cash": float(rng.integers(1, 8)), "crews": float(rng.integers(1, 6))},
        "reliability_limit": float(rng.integers(1, 5)) / 2,
        "groups": [{"id": "g", "lower": 0, "upper": int(rng.integers(1, 4))}],
        "circuits": circuits,
    }


def worst_cases(document):
    """That of each plan within the limits, by its options' names."""
    circuits = document["circuits"]
    counts = np.array(list(product(*(range(each["upper"] + 1) for each in circuits))))
    in_group = counts @ [each["group"] == "g" for each in circuits]
    scenarios = counts[in_group <= document["groups"][0]["upper"]]
    is_response = (counts <= scenarios[:, None]).all(axis=2)
    impact = counts @ [each["psps_impact"] for each in circuits]
    found = {}
    for plan in product(*(each["options"] for each in circuits)):
        left = document["reliability_limit"] - sum(each["reliability"] for each in plan) + 1e-9
        budgets = document["budgets"].items()
        if left > 0 and all(
            sum(o["use"].get(key, 0) for o in plan) <= most for key, most in budgets
        ):
            averted = (
                is_response * (impact <= left) * (counts @ [each["avertable"] for each in plan])
            )
            losses = scenarios @ [each["loss"] for each in plan] - averted.max(axis=1)
            found[tuple(each["name"] for each in plan)] = losses.max()
    return found


@pytest.mark.parametrize("count", [20, pytest.param(200, marks=pytest.mark.thorough)])
def test_the_optimum_is_the_enumerated_one(count):
    solved, seed = 0, 0
    while solved < count:
        document = drawn(seed := seed + 1)
        if not (worst := worst_cases(document)):
            with pytest.raises(ConflictError):
                planner.solve(document, gap=0)
            continue
        answer, solved = planner.solve(document, gap=0), solved + 1
        least = pytest.approx(min(worst.values()), rel=1e-5, abs=1e-9)
        assert (answer["lower_bound"], answer["upper_bound"]) == (least, least), seed
        assert worst[tuple(answer["options"].values())] == least, seed


def test_rules_survive_as_options_and_budgets():
    for problem, optimum in feasible_cases("together")[:10]:
        document = to_instance(Instance(problem.problem))
        assert planner.solve(document, gap=0)["upper_bound"] == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"avertable": 99}, "'c0' has an option whose avertable is above its loss"),
        ({"use": {"time": 1}}, "'c0' uses the unknown budget 'time'"),
        ({"name": "o1"}, "'c0' has two options of one name"),
        ({"loss": -1}, "'c0', option number 1: loss is -1"),
    ],
)
def test_a_faulty_option_is_placed(change, message):
    document = drawn(0)
    document["circuits"][0]["options"][0] |= change
    with pytest.raises(planner.InputError, match=message):
        planner.solve(document)


def test_a_large_job_is_rounded_away_where_only_a_dear_change_makes_room():
    def circuit(name, *options):
        listed = [
            {
                "name": f"o{n}",
                "loss": loss,
                "avertable": 0,
                "reliability": outage,
                "use": {"cash": cash},
            }
            for n, (loss, outage, cash) in enumerate(options)
        ]
        return {
            "id": name,
            "lower": 1,
            "upper": 1,
            "forecast": 1,
            "psps_impact": 1,
            "options": listed,
        }

    # The relaxation buys 60% of the job, whose outages then leave room to arm both of the others.
    circuits = [
        circuit("better job", (200, 0, 0), (0, 0, 10)),
        circuit("job", (100, 1, 0), (0, 0, 10)),
        circuit("first", (30, 0, 0), (0, 1, 0)),
        circuit("second", (60, 0, 0), (0, 1, 0)),
        *(circuit(f"tie{n}", (1, 0, 0), (1 - 1e-6, 0, 1e-6)) for n in range(500)),
    ]
    instance = {
        "budgets": {"cash": 16},
        "reliability_limit": 2.5,
        "groups": [],
        "circuits": circuits,
    }
    found = planner.solve(instance, method="decomposition")
    assert found["upper_bound"] == pytest.approx(100 + 30 + 500)
