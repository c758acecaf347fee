"""All the years together, against enumeration, and the properties that a best plan must have."""

from functools import cache
from itertools import product

import numpy as np
import polars as pl
import pytest

from planner.evaluate.benefits import benefits
from planner.optimize.horizon.bound import prove
from planner.optimize.horizon.model import Schedule
from planner.optimize.horizon.pricing import Pricing
from planner.optimize.problem import ConflictError
from planner.planning.firmness import firmness_and_prices
from planner.planning.options import Options
from planner.planning.plan import year_after
from planner.planning.programme import best_programme
from planner.planning.schedules import Schedules
from tests.planning.small import MEASURES, Small, scored_plans, scored_programme, small_settings
from tests.planning.test_line_work import BARE, CAPITAL, DEVICE_USD, options_of
from tests.seeds import one_by_one

NO_DEVICES = {"sectionalize_share": 0, "fast_trip_share": 0}
LIVES = {"cover": 6, "bury": 9}
AGEING = {name: figures | {"lifetime_years": LIVES[name]} for name, figures in MEASURES.items()}
VALUE = {"loss_usd": 2, "customer_minute_usd": 3e-5, "lifetime_years": 4, "discount_rate": 0.05}
EXACT = {"gap": 0}


def objective_of(scores):
    figures = scores.figures
    if "present_cost" in figures:
        return figures["present_cost"], figures["present_cost_lower_bound"]
    loss = figures.get("programme_expected_loss", figures["expected_loss"])
    return loss, figures["programme_loss_lower_bound"]


def yearly_payment(usd, life):
    return usd / sum(1.05 ** -(year + 1) for year in range(life))


def steps(state, states, builds, miles, least_miles):
    """Each state that can follow, with the money and the covered miles that it takes."""
    for after in states:
        pairs = list(zip(builds[state[1]], builds[after[1]], miles, strict=True))
        new = {n: sum(m for old, own, m in pairs if own == n != old) for n in MEASURES}
        usd = DEVICE_USD[after[0]] - DEVICE_USD[state[0]]
        is_kept = usd >= 0 and all(old in (None, own) for old, own, _ in pairs)
        if is_kept and all(length == 0 or length >= least_miles for length in new.values()):
            yield after, usd + new["cover"] + 3 * new["bury"], new["cover"]


def least_by_enumeration(small, case, budgets, limits, least_miles=0, most_each=np.inf):
    """Every path of two circuits through their equipment and work, with each year's best rules."""
    miles = small.parts["miles"].to_numpy().reshape(2, -1)
    builds = list(product([None, *MEASURES], repeat=miles.shape[1]))
    each = [options_of(small, case, circuit) for circuit in range(2)]
    customers, years = small.circuits["customers"].to_numpy(), len(budgets)
    states = list(product(DEVICE_USD, range(len(builds))))

    @cache
    def harm(pair, limit):
        costs, saifis = [], []
        for circuit, (equipment, build) in enumerate(pair):
            own = {name: table[build :: len(builds)] for name, table in each[circuit].items()}
            fits = own["device_usd"] == DEVICE_USD[equipment]
            fits &= own["saifi"] * customers.sum() / customers[circuit] <= most_each
            cost = own["loss"] * small.hazard.forecast[circuit]
            if case.has_net_benefit:
                cost = 2 * cost + 3e-5 * customers[circuit] * own["minutes"]
                cost += yearly_payment(DEVICE_USD[equipment], 4)
                for name, length in zip(builds[build], miles[circuit], strict=True):
                    usd = length * MEASURES.get(name, BARE)["cost_usd_per_mile"]
                    cost += yearly_payment(usd, LIVES.get(name, 1))
            costs.append(cost[fits])
            saifis.append(own["saifi"][fits])
        return np.add.outer(*costs)[np.add.outer(*saifis) <= limit].min(initial=np.inf)

    @cache
    def least(year, pair):
        if year == years:
            return 0.0
        served = range(year, year + 1 if year < years - 1 else year + max(LIVES.values()))
        weight = sum(1.05 ** -(each + 1) for each in served) if case.has_net_benefit else 1
        return min(
            weight * harm((a[0], b[0]), limits[year]) + least(year + 1, (a[0], b[0]))
            for a, b in product(
                *(list(steps(pair[n], states, builds, miles[n], least_miles)) for n in range(2))
            )
            if a[1] + b[1] <= budgets[year] + 1e-9 and a[2] + b[2] <= 14 + 1e-9
        )

    return least(0, (states[0], states[0]))


@pytest.mark.parametrize("seed", one_by_one(8, first=1))
@pytest.mark.parametrize("objective", ["loss", "net_benefit"])
@pytest.mark.parametrize("rules", [{}, {"least_project_miles": 6, "circuit_saifi_limit": 0.4}])
def test_the_programme_is_that_of_enumeration(rules, objective, seed):
    small, years = Small.drawn(seed, 2, 2), 2 + seed % 2
    budgets, limits = [36, 38 + seed, 36][:years], [0.5, 0.1 + 0.1 * seed, 0.3][:years]
    plan = CAPITAL | rules | {"years": years, "capital_budget_usd": budgets, "saifi_limit": limits}
    settings = small_settings(
        plan=plan | {"objective": objective}, measures=AGEING, value=VALUE, solver=EXACT
    )
    case = small.case(settings)
    best = least_by_enumeration(small, case, budgets, limits, *rules.values())
    scores = scored_programme(case, settings)
    found, bound = objective_of(scores)
    assert not scores.breaches
    assert found == pytest.approx(best, rel=1e-6)
    assert best * (1 - 1e-5) <= bound <= found


@pytest.mark.parametrize("seed", one_by_one(12, first=3))
def test_the_bound_of_the_prices_alone_is_below_every_programme(seed):
    small, budgets, limits = Small.drawn(seed, 2, 2), [36, 40], [0.2 + 0.1 * seed, 0.4]
    plan = CAPITAL | {"years": 2, "capital_budget_usd": budgets, "saifi_limit": limits}
    settings = small_settings(plan=plan, measures=MEASURES, solver={"gap": 1e6})
    case = small.case(settings)
    best = least_by_enumeration(small, case, budgets, limits)
    assert 0 < best_programme(case, settings.solver).best.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", one_by_one(6, first=2))
def test_at_any_prices_the_bound_meets_the_best_schedule_of_each_circuit(seed):
    plan = CAPITAL | {"years": 3, "capital_budget_usd": 40, "saifi_limit": 0.2}
    case = Small.drawn(seed, 20, 2).case(small_settings(plan=plan, measures=AGEING, value=VALUE))
    horizon, random = Schedules.of(case).horizon, np.random.default_rng(seed)
    pricing = Pricing(horizon, horizon.rates(random.uniform(0, 60, 9) / horizon.units))
    best = np.full(20, np.inf)
    for pair in product(range(7), repeat=2):
        jobs = np.tile(pair, 20)
        schedule = Schedule(pricing.best_ways(pricing.way_costs(jobs)), jobs)
        best = np.minimum(best, pricing.cost(schedule))
    found, bound = prove(pricing, pricing.answer(np.zeros((20, 3), int)), tolerance=0)
    assert 0.998 * best.sum() <= bound <= best.sum() * (1 + 1e-12)
    assert pricing.cost(found).sum() == pytest.approx(best.sum(), rel=1e-3)


@pytest.mark.parametrize("seed", one_by_one(6, first=1))
@pytest.mark.parametrize("objective", ["loss", "net_benefit"])
def test_more_money_or_a_looser_limit_is_never_worse_by_more_than_the_gap(objective, seed):
    small, found = Small.drawn(seed, 40, 2), []
    for budget, limit in (120, 0.1), (130, 0.1), (130, 0.15), (200, 0.15), (200, 0.6):
        plan = CAPITAL | {"years": 3, "capital_budget_usd": budget, "saifi_limit": limit}
        settings = small_settings(
            plan=plan | {"objective": objective}, measures=AGEING, value=VALUE, solver={"gap": 0.15}
        )
        found.append(objective_of(scored_programme(small.case(settings), settings)))
    own, bounds = np.array(found).T
    assert (bounds[1:] <= np.minimum.accumulate(own)[:-1]).all()
    assert (own <= 1.04 * bounds).all()
    assert own[-1] < own[0]


@pytest.mark.parametrize(
    ("years", "objective"),
    [
        (1, "loss"),
        pytest.param(3, "loss", marks=pytest.mark.thorough),
        pytest.param(1, "net_benefit", marks=pytest.mark.thorough),
        pytest.param(3, "net_benefit", marks=pytest.mark.thorough),
    ],
)
def test_a_limits_price_is_what_one_more_unit_removes(years, objective):
    small, stated = Small.drawn(4, 400), {"capital_budget_usd": 700.0, "saifi_limit": 0.1}
    measures = {name: AGEING[name] | {"most_miles_per_year": 240} for name in AGEING}

    def planned(key=None, share=0.0):
        own = {"gap": 0.002 if key else 0.1}
        amounts = {name: each * (1 + share * (name == key)) for name, each in stated.items()}
        plan = CAPITAL | amounts | {"years": years, "objective": objective}
        settings = small_settings(plan=plan, measures=measures, value=VALUE, solver=own)
        return small.case(settings), settings

    case, settings = planned()
    robust = scored_plans(case, settings)["robust"]
    _, prices = firmness_and_prices(robust.plan.proof, robust.years[0].decided, settings.solver)
    limits = case.limits.with_columns(price=prices)
    step = 0.05 if years == 1 else 0.1  # More years leave more rounding for a step to outweigh.
    assert limits.filter(limit_name="bury_miles")["price"].max() == 0, "The money runs out first."
    for key, name in ("capital_budget_usd", "capital"), ("saifi_limit", "saifi"):
        less, more = (
            scored_programme(*planned(key, share)).in_the_mean_and_at_worst[0]
            for share in (-step, step)
        )
        slope = (less - more) / (2 * step * stated[key])
        assert slope > 0
        assert limits.filter(limit_name=name)["price"].sum() == pytest.approx(slope, rel=0.1)


def test_a_least_spending_that_binds_has_a_negative_price():
    rules = {"regions": [{"names": "north", "measure": "capital", "least_usd": 190}]}
    plan = NO_DEVICES | {"years": 2, "capital_budget_usd": 200}
    settings = small_settings(plan=plan, measures=MEASURES, rules=rules, solver={"gap": 0.1})
    case = Small.drawn(1, 60).case(settings)
    prices = case.limits.with_columns(price=best_programme(case, settings.solver).prices)
    assert (prices.filter(kind="least")["price"] < 0).all()


def test_money_stays_unspent_where_nothing_is_worth_it():
    plan = CAPITAL | {"years": 2, "capital_budget_usd": 1000, "saifi_limit": 5}
    measures = {name: AGEING[name] | {"most_miles_per_year": 1000} for name in AGEING}
    settings = small_settings(plan=plan, measures=measures, value=VALUE | {"loss_usd": 0.5})
    case, scored = Small.drawn(5, 20, 2).planned(settings)
    assert case.objective == "net_benefit"
    bought = benefits(scored["robust"].years).filter(scope="purchase")
    assert 0 < bought["cost_usd"].sum() < 500
    assert bought["benefit_cost_ratio"].min() >= 1
    costs = {method: own.figures["present_cost"] for method, own in scored.items()}
    assert costs["robust"] < min(costs["ranking"], costs["nothing"])


@pytest.mark.parametrize("years", [1, 3])
def test_forty_segments_do_as_well_as_a_knapsack_of_the_segments_themselves(years):
    small, budget = Small.drawn(2, 6, 40), 150
    plan = NO_DEVICES | {"years": years, "capital_budget_usd": budget}
    measures = {"bury": MEASURES["bury"]}
    _, scored = small.planned(small_settings(plan=plan, measures=measures))
    risk = (small.circuits["harm"].to_numpy() * small.hazard.forecast).repeat(40)
    risk, usd = risk * small.parts["risk_share"].to_numpy(), 3 * small.parts["miles"].to_numpy()
    order = np.argsort(-risk / usd)
    # Fractions of a segment do a little better than any plan can.
    removed = np.interp(budget * np.arange(1, years + 1), usd[order].cumsum(), risk[order].cumsum())
    least = (risk.sum() - 0.98 * removed).sum()
    assert least <= objective_of(scored["least_expected_loss"])[0] <= 1.006 * least
    assert objective_of(scored["robust"])[0] <= 1.03 * least


def test_a_part_that_costs_more_than_a_year_is_built_in_stretches():
    small = Small.drawn(0, 1)
    small.parts = small.parts.with_columns(miles=30.0)
    small.circuits = small.circuits.with_columns(overhead_miles=30.0)
    plan = NO_DEVICES | {"years": 3, "capital_budget_usd": 24}
    _, scored = small.planned(small_settings(plan=plan, measures={"bury": MEASURES["bury"]}))
    for method in "robust", "ranking":
        actions = scored[method].plan.actions
        assert actions["year", "segment_id", "quantity"].rows() == [
            (year, "p00", 8.0) for year in (2024, 2025, 2026)
        ]
        assert scored[method].years[-1].risk_removed == pytest.approx(0.98 * 24 / 30)
    read_back = scored["least_expected_loss"]
    for year, own in zip(read_back.years, read_back.plan.proof.programme.years, strict=True):
        assert own.decides_as(year.decided).all()


@pytest.mark.parametrize("years", [1, 2])
def test_no_job_is_smaller_than_the_least(years):
    small = Small.drawn(3, 5, 3)
    small.parts = small.parts.with_columns(miles=pl.when(part="p00").then(0.003).otherwise("miles"))
    plan = NO_DEVICES | {"years": years, "capital_budget_usd": 40}
    smallest, miles = {}, pl.sum("quantity")
    for least in 0, 0.1:
        settings = small_settings(plan=plan | {"least_project_miles": least}, measures=MEASURES)
        smallest[least] = [
            own.plan.actions.group_by("year", "circuit_id", "measure").agg(miles)["quantity"].min()
            for method, own in small.planned(settings)[1].items()
            if method != "nothing"
        ]
    assert max(smallest[0]) < 0.1 <= min(smallest[0.1])


def test_required_work_that_no_one_year_can_pay_for_is_done_by_the_last():
    small, rules = (
        Small.drawn(3, 4, 2),
        {"circuits": [{"ids": "c002", "must": "bury", "reason": "an order"}]},
    )
    miles = small.parts.filter(circuit_id="c002")["miles"].sum()
    plan = NO_DEVICES | {"years": 3, "capital_budget_usd": 1.3 * miles}
    _, scored = small.planned(small_settings(plan=plan, measures=MEASURES, rules=rules))
    for method in "robust", "ranking":
        own = scored[method].plan.actions.filter(circuit_id="c002")
        assert own["measure"].unique().to_list() == ["bury"]
        assert own["quantity"].sum() == pytest.approx(miles)
        assert not scored[method].breaches


def test_required_parts_that_each_fit_a_year_are_packed_in_stretches():
    small = Small.drawn(0, 1, 3)
    small.parts = small.parts.with_columns(miles=10.0)
    small.circuits = small.circuits.with_columns(overhead_miles=30.0)
    rules = {"circuits": [{"ids": "c000", "must": "bury", "reason": "an order"}]}
    plan = NO_DEVICES | {"years": 2, "capital_budget_usd": 50}
    _, scored = small.planned(
        small_settings(plan=plan, measures={"bury": MEASURES["bury"]}, rules=rules)
    )
    assert scored["robust"].plan.actions["quantity"].sum() == pytest.approx(30)


@pytest.mark.parametrize(
    "rules",
    [
        {"regions": [{"names": "north", "measure": "fast_trip", "least_usd": 2}]},
        {"circuits": [{"ids": "c000", "must": "fast_trip", "reason": "an order"}]},
    ],
)
def test_required_equipment_waits_for_the_year_that_can_pay_for_it(rules):
    plan = CAPITAL | {"years": 2, "capital_budget_usd": [0, 50], "saifi_limit": 5}
    plan |= {"capital_equipment": ["sectionalize"], "fast_trip_budget_usd": 10}
    _, scored = Small.drawn(0, 4).planned(small_settings(plan=plan, measures=MEASURES, rules=rules))
    assert not scored["robust"].breaches
    assert scored["robust"].years[1].decided.has("fast_trip")[::2].any()


@pytest.mark.parametrize("seed", one_by_one(6, first=2))
def test_a_limit_of_no_outage_can_be_kept(seed):
    small = Small.drawn(seed, 4, 3)
    small.circuits = small.circuits.with_columns(has_fast_trip=True)
    plan = NO_DEVICES | {"years": 2, "capital_budget_usd": 100, "saifi_limit": 0}
    settings = small_settings(plan=plan, measures=MEASURES, solver={"gap": 0.1})
    scores = scored_programme(small.case(settings), settings)
    assert not scores.breaches
    assert scores.years[1].risk_removed > 0.5


def test_a_conflict_names_what_is_installed():
    small, rules = Small.drawn(0, 3), [{"ids": "c001", "never": "sectionalize", "reason": "x"}]
    small.circuits = small.circuits.with_columns(is_sectionalized=True)
    with pytest.raises(ConflictError, match="'c001' already has sectionalizing"):
        small.planned(small_settings(plan={"years": 2}, rules={"circuits": rules}))


def test_later_years_build_around_the_stretches_that_stand():
    small = Small.drawn(0, 1)
    small.parts = small.parts.with_columns(miles=30.0)
    small.circuits = small.circuits.with_columns(overhead_miles=30.0)
    plan = NO_DEVICES | {"years": 2, "capital_budget_usd": [12, 24]}
    measures = MEASURES | {"cover": MEASURES["cover"] | {"most_miles_per_year": [14, 0]}}
    settings = small_settings(plan=plan, measures=measures)
    case = small.case(settings)
    covered = case.line_measures["cover"] * (np.arange(len(case.parts)) < 5)
    later = best_programme(
        year_after(Options.decided(case, case.installed, covered)), settings.solver
    )
    assert later.years[0].spending("bury", "miles").sum() == pytest.approx(8)


def test_work_that_stands_does_not_fill_up_a_later_job():
    small = Small.drawn(0, 1, 2)
    small.parts = small.parts.with_columns(
        miles=pl.Series([10.0, 2.0]), risk_share=pl.Series([0.9, 0.1])
    )
    plan = NO_DEVICES | {"years": 2, "capital_budget_usd": 30, "least_project_miles": 6}
    settings = small_settings(plan=plan, measures={"bury": MEASURES["bury"]})
    case = small.case(settings)
    first = Options.decided(case, case.installed, np.array([1, 0]))
    later = best_programme(year_after(first), settings.solver)
    assert not later.years[0].work.any()
    assert later.best.lower_bound == pytest.approx(
        first.loss[0, 0] * case.hazard.forecast[0], rel=1e-5
    )


def test_a_conflict_names_the_least_ratio():
    rules = {"regions": [{"names": "north", "measure": "bury", "least_usd": 5}]}
    plan, value = (
        NO_DEVICES | {"capital_budget_usd": 200},
        VALUE | {"least_benefit_cost_ratio": 1e6},
    )
    with pytest.raises(ConflictError, match=r"at least 5.\s+No purchase may have a benefit-cost"):
        Small.drawn(0, 4).planned(
            small_settings(plan=plan, measures=AGEING, rules=rules, value=value)
        )


def test_a_least_spending_is_kept_in_every_year_or_named_in_a_conflict():
    small, region = Small.drawn(0, 6), {"names": "north", "measure": "bury", "least_usd": 5}

    def planned(years):
        plan = NO_DEVICES | {"years": years, "capital_budget_usd": 200}
        return small.planned(
            small_settings(plan=plan, measures=MEASURES, rules={"regions": [region]})
        )

    scored = planned(3)[1]
    assert not scored["robust"].breaches
    assert "must be at least 5" in scored["ranking"].breaches[0]
    with pytest.raises(ConflictError) as error:
        planned(4)
    assert error.value.conflict == ("Spending on bury in 'north' must be at least 5 a year",)


@pytest.mark.parametrize("years", [1, 2])
def test_a_least_ratio_holds_for_each_purchase_of_each_year(years):
    plan = CAPITAL | {"years": years, "capital_budget_usd": 150, "objective": "loss"}
    value = VALUE | {"least_benefit_cost_ratio": 1.5}
    settings = small_settings(plan=plan, measures=AGEING, value=value, solver={"gap": 0.1})
    for method, own in Small.drawn(2, 8, 5).planned(settings)[1].items():
        ratios = benefits(own.years).filter(scope="purchase")["benefit_cost_ratio"]
        assert not own.breaches
        assert (ratios >= 1.5).all()
        assert len(ratios) or method != "robust"


def test_a_search_with_no_time_still_gives_a_plan_and_a_true_bound():
    plan, small = CAPITAL | {"years": 4, "capital_budget_usd": 60}, Small.drawn(0, 10)
    hasty, usual = (
        small_settings(plan=plan, measures=MEASURES, solver=each)
        for each in ({"time_limit_s": 1e-9}, {"gap": 0.2})
    )
    cut, best = (scored_programme(small.case(each), each) for each in (hasty, usual))
    assert cut.plan.proof.programme.best.was_cut_short
    assert not cut.breaches
    assert objective_of(cut)[1] <= objective_of(best)[0]


def test_no_bound_is_claimed_where_a_later_year_can_afford_foresight():
    plan = CAPITAL | {"years": 2, "capital_budget_usd": [0, 20], "saifi_limit": 5}
    _, scored = Small.drawn(0, 4).planned(small_settings("foresight", plan, measures=MEASURES))
    assert "programme_loss_lower_bound" not in scored["robust"].figures
    assert scored["robust"].years[1].risk_removed > 0.3


def test_each_year_keeps_its_limit_in_a_bad_year():
    plan = CAPITAL | {"years": 3, "capital_budget_usd": 60, "saifi_limit": [0.3, 0.2, 0.25]}
    settings = small_settings(
        plan=plan | {"limit_confidence": 0.9}, measures=MEASURES, solver={"gap": 0.1}
    )
    scores = scored_programme(Small.drawn(1, 30).case(settings), settings)
    found, bound = objective_of(scores)
    assert not scores.breaches
    assert all(year.decided.margins[-1] > 1.1 for year in scores.years)
    assert bound <= found <= 1.05 * bound
