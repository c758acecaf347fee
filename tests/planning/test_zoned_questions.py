"""Cut-offs, swaps, forced choices and staying near an earlier plan, on feeder trees."""

from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import polars as pl
import pytest

from planner.common.errors import InputError
from planner.evaluate.scores import score_plan
from planner.hazard.danger.profile import NEVER
from planner.hazard.forecast.periods import Period
from planner.operations.rule import Rules
from planner.optimize.problem import ConflictError
from planner.planning.cut_offs import cut_offs
from planner.planning.instance import Instance
from planner.planning.layouts import Layouts
from planner.planning.plan import Plan
from planner.planning.programme import best_programme
from planner.planning.staying import Earlier, stay_near
from planner.planning.zoned_alternatives import ZonedAlternatives
from planner.planning.zoned_programme import zoned_programme
from planner.tables.earlier import with_warning
from tests.planning.branched import PARENTS, branched, scored_file, tree_settings
from tests.planning.small import MEASURES
from tests.planning.test_staying import refreshed

WIDE = "circuit_id,option,further_actions,rules\n"
PRICES = {"saifi": 6.0, "capital": 0.05, "fast_trip": 0.3}
STAYING = tree_settings({"years": 2, "saifi_limit": 0.3, "least_gain": 1e3}, solver={"gap": 0.05})


def least_priced_cost(decided):
    """Of the first circuit, over every pair of levels for its head and for one other recloser."""
    levels = np.array([*product(range(NEVER + 1), repeat=2)]).T
    is_head = decided.feeders.segments["segment_id"].to_numpy()[:, None] == "H"
    arm = np.where(is_head, levels[0], levels[1])
    options = Layouts.side_by_side([decided] * arm.shape[1])
    options = options.following(Rules.by_danger(arm, 0 * arm + NEVER))
    (saifi,) = (row for row in decided.case.first_limits if row.limit_name == "saifi")
    costs = options.loss * decided.case.hazard.forecast[:, None]
    costs += PRICES["saifi"] * options.use(saifi)
    most = decided.case.circuit_saifi_limit or np.inf
    return np.where(options.circuit_outages("saifi") <= most, costs, np.inf)[0].min()


@pytest.mark.parametrize("bought", ["2024 recloser on B", ""])
def test_cut_offs_are_differences_of_the_best_rules_that_enumeration_finds(tmp_path, bought):
    plan = {"psps_effectiveness": 0, "capital_budget_usd": 1e3}
    small, settings = branched(1, 2), tree_settings(plan, measures={"bury": MEASURES["bury"]})
    small.trees = small.trees.with_columns(
        pl.col("device").replace("recloser", None), is_device_site=pl.col("segment_id") == "B"
    )
    case = small.case(settings)
    prices = pl.col("limit_name").replace_strict(PRICES, default=0.0)
    case = replace(case, limits=case.limits.with_columns(price=prices))

    def decided(actions):
        text = f"{WIDE}c000,fast_trip,{actions},2024 none"
        return scored_file(tmp_path / "plan.csv", text, case, settings).years[0].decided

    rows = {row.measure: row for row in cut_offs([decided(bought)], [0])}
    own, risk = least_priced_cost(decided(bought)), case.hazard.forecast[0] * case.consequence[0]
    without, with_it = (least_priced_cost(decided(each)) for each in ("", "2024 recloser on B"))
    assert without > with_it
    assert rows["recloser"][2:] == pytest.approx(("B", 2, without - with_it, 0.1, bool(bought)))
    assert rows["fast_trip"][4:] == pytest.approx((risk - own, 0.3, True))
    bury = rows["bury"]
    buried = least_priced_cost(decided(f"{bought}; 2024 bury on {bury.part}"))
    assert bury[4:] == pytest.approx((own - buried, 0.05 * bury.cost_usd, False))

    # A limit of the circuit's own has no stored price, and must hold all the same.
    case = replace(case, circuit_saifi_limit=0.1)
    (limited,) = (row for row in cut_offs([decided(bought)], [0]) if row.measure == "fast_trip")
    most = risk - least_priced_cost(decided(bought))
    assert 0.5 * most < limited.removes <= most * (1 + 1e-9) < risk - own


def test_a_swap_scores_as_the_file_with_that_edit(tmp_path):
    settings = tree_settings({"saifi_limit": 1})
    case = branched(2, 3).case(settings)

    def scored(row):
        text = f"{WIDE}c001,fast_trip,2024 recloser on B,2024 arm at 8; 2024 arm at 4 on B\n{row}"
        return scored_file(tmp_path / "plan.csv", text, case, settings)

    rules = "2024 arm at 8; 2024 arm at 2 on A"
    own = f"c000,fast_trip,2024 recloser on A; 2024 cover on C,{rules}"
    edits = {
        "none": "c000,none,2024 recloser on A; 2024 cover on C,",
        "sectionalize": "c000,sectionalize,2024 recloser on A; 2024 cover on C,",
        "fast_trip": own,
        "no_work": f"c000,fast_trip,2024 recloser on A,{rules}",
        "cover": f"c000,fast_trip,2024 recloser on A; 2024 cover,{rules}",
        "bury": f"c000,fast_trip,2024 recloser on A; 2024 bury,{rules}",
        "no_devices": "c000,fast_trip,2024 cover on C,",
    }
    swaps = ZonedAlternatives(scored(own).years[0].decided, 0, settings.solver).swaps()
    assert {swap.option for swap in swaps} == {*edits}
    for swap in swaps:
        due = scored(edits[swap.option])
        # Rules that are chosen anew come from prices here, and from a MILP for the file.
        within = 0.01 if swap.option in ("sectionalize", "no_devices") else 1e-9
        assert swap.expected_loss == pytest.approx(due.figures["expected_loss"], rel=within)
        assert swap.is_within_limits == (not due.breaches)
        assert swap.is_chosen == (swap.option == "fast_trip")


@pytest.mark.thorough
def test_a_forced_choice_is_bounded_as_enumeration_finds(tmp_path):
    """With no outages allowed, a plan is its work, and the budget buries one segment."""
    small, measures = branched(3, 2), {"bury": {"cost_usd_per_mile": 1, "effectiveness": 0.9}}
    small.parts = small.parts.with_columns(miles=1.0)
    small.trees = small.trees.with_columns(overhead_miles=1.0)
    settings = tree_settings({"saifi_limit": 0, "capital_budget_usd": 1}, measures=measures)
    case = small.case(settings)
    plans = {
        key: scored_file(
            tmp_path / "p.csv", f"{WIDE}{key[0]},none,2024 bury on {key[1]},", case, settings
        )
        for key in product(case.circuit_ids, PARENTS)
    }
    worst = {key: each.figures["worst_case_upper_bound"] for key, each in plans.items()}
    best = min(worst, key=worst.get)
    added = min(loss for key, loss in worst.items() if key[0] != best[0]) - worst[best]
    others = ZonedAlternatives(
        plans[best].years[0].decided, case.position[best[0]], settings.solver
    )
    forced = others.force(["no_work"], (worst[best],) * 2, settings.solver)
    bounds = forced.added_loss_lower_bound, forced.added_loss_upper_bound
    assert bounds == pytest.approx((added, added), abs=2e-3 * worst[best])
    with pytest.raises(ConflictError, match="the choice being tried"):
        others.force(["bury"], (0, 0), settings.solver)


def test_no_instance_stands_for_a_run_on_trees():
    with pytest.raises(InputError, match="planned on feeder trees"):
        Instance.of(branched(0, 2).case(tree_settings()))


def planned(small):
    case = small.case(STAYING)
    years = (zoned_programme if case.feeders else best_programme)(case, STAYING.solver).years
    return list(Plan.of("robust", years).decided_years(case))


@pytest.fixture(scope="module")
def before():
    return planned(branched(4, 4))


def stayed(small, before):
    free = planned(small)
    years, stay = stay_near(free, Earlier.of(1, before), STAYING)
    scores = score_plan(free[0].case, Plan.of("robust", years))
    assert not scores.breaches
    return Plan.of("robust", free), scores.plan, stay.decision_changes


def test_devices_and_their_rules_stay_where_no_change_is_worth_its_charge(before):
    old, (free, near, changes) = (
        Plan.of("robust", before),
        stayed(refreshed(branched(4, 4), 0), before),
    )
    assert "recloser" in old.actions["measure"]
    assert not free.actions.equals(old.actions)
    assert (near.actions.rows(), near.rules.rows()) == (old.actions.rows(), old.rules.rows())
    assert changes.is_empty()


def test_a_device_whose_segment_is_gone_is_a_change_of_its_circuit_alone(before):
    old, small = Plan.of("robust", before), branched(4, 4)
    circuit_id, segment = old.actions.filter(measure="recloser")["circuit_id", "segment_id"].row(0)

    def renamed(name):
        is_it = (pl.col("circuit_id") == circuit_id) & (pl.col(name) == segment)
        return pl.when(is_it).then(pl.lit("new")).otherwise(name).alias(name)

    small.trees = small.trees.with_columns(renamed("segment_id"), renamed("parent_id"))
    small.parts = small.parts.with_columns(renamed("part"))
    changes = stayed(small, before)[2]
    assert changes["circuit_id"].to_list() == [circuit_id]
    assert f"recloser on {segment} in" in changes["earlier_decision"].item()


def test_a_plan_stays_near_one_from_before_its_trees_and_the_reverse(before):
    whole = replace(branched(4, 4), trees=None)
    old = Plan.of("robust", lumps := planned(whole))
    near = stayed(branched(4, 4), lumps)[1]
    assert near.actions.equals(old.actions)
    assert near.rules.filter(segment_id="H").drop("segment_id").equals(old.rules.drop("segment_id"))

    old, near = Plan.of("robust", before), stayed(whole, before)[1]
    assert near.actions.equals(old.actions.filter(~pl.col("measure").is_in(["recloser", "switch"])))
    assert near.rules["fast_trip_threshold"].count()


def test_last_years_devices_are_named_unless_the_trees_have_them(before):
    small, earlier = branched(4, 4), Earlier.of(1, before)
    small.hazard = replace(small.hazard, period=Period(date(2025, 1, 1), date(2025, 12, 31)))
    notes = pl.DataFrame(schema={"note": pl.String, "is_warning": pl.Boolean})

    def warning():
        rows = with_warning(notes, earlier, small.case(STAYING), pl.DataFrame(), is_staying=True)
        return "".join(rows["note"])

    assert "say so in inputs.segments" in warning()
    built = earlier.actions.filter(pl.col("measure").is_in(["recloser", "switch"]), year=2024)
    key = ["circuit_id", "segment_id"]
    small.trees = small.trees.update(built.select(*key, device="measure"), key)
    assert "inputs.segments" not in warning()
    assert stayed(small, before)[1].actions.join(built, [*key, "measure"]).is_empty()
