"""Plans from files, on feeder trees."""

import re

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.evaluate.benefits import benefits
from tests.planning.branched import DEVICES, branched, scored_file, share_left, tree_settings

VALUE = {"loss_usd": 2, "customer_minute_usd": 1e-4, "lifetime_years": 10, "discount_rate": 0.05}
PLAN = {"years": 2, "saifi_limit": 50, "objective": "loss"}
LASTING = {name: keys | {"lifetime_years": 3} for name, keys in DEVICES.items()}
SETTINGS = tree_settings(PLAN, value=VALUE, devices=LASTING)
SMALL = branched(0, 3, bare=["c002"])
WIDE = "circuit_id,option,further_actions,rules\n"
LONG = "circuit_id,year,measure,segment_id,rules\n"
EQUIPPED = "c000,2024,sectionalize,,\nc000,2024,fast_trip,,\n"
NEVER = np.inf


@pytest.fixture(scope="module")
def case():
    return SMALL.case(SETTINGS)


@pytest.fixture
def scored(case, tmp_path):
    return lambda text: scored_file(tmp_path / "plan.csv", text, case, SETTINGS)


def test_each_device_follows_its_own_rule_and_those_above_it(case, scored):
    rules = "2024 arm at 8; 2024 arm at 1 on B; 2024 shut off at 16 on S; 2024 arm at 32 on R"
    wide = scored(f"{WIDE}c000,fast_trip,2024 recloser on B,{rules}; 2025 none")
    long = scored(
        f"{LONG}c000,,,S,2024 shut off at 16\nc000,,,B,2024 arm at 1\nc000,2024,recloser,B,\n"
        f"c000,,,H,2024 arm at 8; 2025 none\n{EQUIPPED}"
    )
    assert wide.plan.actions.equals(long.plan.actions)
    assert wide.plan.rules.equals(long.plan.rules)
    left = share_left(SMALL, {"H": (8, NEVER), "B": (1, NEVER), "S": (NEVER, 16)})
    losses = [year.decided.loss[0, 0] / case.consequence[0] for year in wide.years]
    assert losses == pytest.approx([left, 1])
    assert (wide.figures["recloser_spending"], wide.breaches) == (2, [])


def test_a_circuit_with_no_rule_gets_the_best_for_each_device(scored):
    scores = scored(f"{WIDE}c000,fast_trip,2024 recloser on B,\nc001,fast_trip,,2024 arm by season")
    rules = scores.plan.rules.filter(year=2024)
    assert rules.filter(circuit_id="c000")["segment_id"].to_list() == ["B", "H", "R", "S"]
    assert rules.filter(circuit_id="c000")["fast_trip_threshold"].count() == 3
    assert rules.filter(circuit_id="c001", is_seasonal=True)["segment_id"].to_list() == ["H", "R"]


@pytest.mark.parametrize(
    ("actions", "breach"),
    [
        ("2024 switch on C", "'c000' may get no device where is_device_site is false"),
        ("2024 recloser on A; 2025 recloser on B", "In 2025: .*directly below another"),
    ],
)
def test_a_misplaced_device_is_a_breach(scored, actions, breach):
    assert re.search(breach, " ".join(scored(f"{WIDE}c000,none,{actions},").breaches))


def test_a_recloser_may_replace_an_installed_switch(scored):
    steps = "2025 recloser on B; 2024 recloser on S"
    assert scored(f"{WIDE}c000,none,{steps},").plan.actions["cost_usd"].sum() == 4


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("c000,2024,recloser,Z,", "no segment 'Z'. Give one of A, B"),
        ("c000,2024,recloser,,", "needs its device's segment_id"),
        ("c002,2024,switch,B,", "'c002' is planned without a tree"),
        ("c000,2024,recloser,H,", "has a device already"),
        ("c000,2025,switch,S,", "has a device already"),
        ("c000,2024,switch,B,\nc000,2025,recloser,B,", "gets one on another row"),
        ("c000,,,Z,2024 arm at 2", "no segment 'Z'"),
        ("c000,,,F,2024 arm at 2", "no recloser or switch in 2024, and a fuse follows no rule"),
        ("c000,2025,recloser,B,2024 arm at 2", "'B' has no recloser or switch in 2024"),
        ("c000,,,S,2024 arm by season", "switch on 'S' cannot arm"),
        ("c000,,,H,2024 arm by season; 2024 shut off at 16 on S", "by danger, and .* by season"),
        ("c000,2024,cover,,2024 none; 2024 none on H", "for 2024 on 'H' is given twice"),
    ],
)
def test_what_does_not_fit_the_tree_is_refused_with_its_row(scored, row, message):
    with pytest.raises(InputError, match=f"line [45]: .*{message}"):
        scored(LONG + EQUIPPED + row)


def test_a_recloser_is_worth_what_its_rule_adds_in_each_year_of_its_life(case, scored):
    rules = "2024 arm at 8; 2025 arm at 8; 2025 arm at 1 on B"
    rows = benefits(scored(f"{WIDE}c000,fast_trip,2025 recloser on B,{rules}").years)
    head = {"H": (8, NEVER)}
    bare, left = share_left(SMALL, head), share_left(SMALL, head | {"B": (1, NEVER)})
    yearly = 2 * case.hazard.forecast[0] * case.consequence[0]
    worth = sum(yearly * (bare - left) / 1.05**year for year in (1, 2, 3))
    figures = rows.filter(measure="recloser").sort("scope")["averted_harm_usd", "cost_usd"].rows()
    assert figures == [pytest.approx((worth / 1.05, 2 / 1.05)), pytest.approx((worth, 2))]
    alone = rows.filter(scope="device", measure="fast_trip", is_chosen=True)
    assert alone["averted_harm_usd"].item() == pytest.approx(
        sum(yearly * (1 - bare) / 1.05**year for year in range(1, 11))
    )
