"""Replays and advice on feeder trees, against a walk over each day and segment in plain Python."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from random import Random

import numpy as np
import polars as pl
import pytest

from planner.evaluate.advice import advice_rows
from planner.evaluate.allowance import allowance_used
from planner.evaluate.changes import changes
from planner.evaluate.reasons import UNITS
from planner.evaluate.replay import ControlRoom, keeps_its_limits
from planner.hazard.danger.profile import LEVELS
from planner.hazard.danger.record import Trips
from planner.hazard.fitting import fit_hazard
from planner.hazard.forecast.periods import Period
from planner.hazard.utility import TREES_SCHEMA
from planner.operations.coming_weather import ComingWeather
from planner.operations.danger_ranges import DangerRanges, danger_ranges
from planner.pipeline.calibrate import calibrated_case
from planner.planning.operation import operate
from planner.planning.plan import ACTIONS, RULES, Plan
from planner.studies.backtest import try_period
from planner.studies.trials import changed
from planner.tables.replay import day_rows, replay_tables
from planner.tables.snapshots import Snapshot
from tests.hazard.danger.generated_days import danger, generated
from tests.planning.small import MEASURES, small_settings
from tests.studies.daily_utility import daily_utility, year

CIRCUITS, SEGMENTS, PERIOD = 40, 9, year(2020)
LEFT = {
    None: {None: 1, "fast_trip": 0.35, "psps": 0.1},
    "cover": {None: 0.4, "fast_trip": 0.25, "psps": 0.04},
}
TRIPS_LEFT = {None: 1, "cover": 0.75}


class Segment:
    """A random segment with its part of a random plan. A whole circuit has no name."""

    def __init__(self, random, name, parent):
        self.name, self.parent = name, parent
        self.path = [*(parent.path if parent else ()), self]
        self.miles, self.customers, self.risk = (random.uniform(1, 9) for _ in range(3))
        self.installed = (
            random.choice(["recloser", "switch", "fuse", None]) if parent else "breaker"
        )
        is_free = self.installed in ("fuse", None)
        self.new = random.choice(["recloser", "switch", None]) if is_free else None
        self.work = random.choice([None, None, "cover"]) if name else None
        self.arms = bool({self.installed, self.new} & {"breaker", "recloser"})
        self.opens = self.arms or "switch" in (self.installed, self.new)
        self.arm = random.choice([None, *LEVELS[12:18]]) if self.arms else None
        self.off = random.choice([None, None, *LEVELS[16:21]]) if self.opens else None

    def action(self, danger):
        if any(each.off and danger >= each.off for each in self.path):
            return "psps"
        return "fast_trip" if any(each.arm and danger >= each.arm for each in self.path) else None

    def order(self, danger):
        action = self.action(danger)
        if action == "psps":
            return None if self.parent and self.parent.action(danger) == "psps" else action
        return action if self.arms else None

    def recloser(self, *, is_old=False):
        return [each for each in self.path if each.arms and not (is_old and each.new)][-1]


def drawn_feeder(random, has_tree):
    """Its segments, whose risk and customers are shares."""
    feeder = [Segment(random, "s0" if has_tree else None, None)]
    for number in range(1, SEGMENTS * has_tree):
        feeder.append(Segment(random, f"s{number}", random.choice(feeder[-3:])))
    risk, customers = sum(s.risk for s in feeder), sum(s.customers for s in feeder)
    for each in feeder:
        each.risk, each.customers = each.risk / risk, each.customers / customers
    return feeder


def below(feeder, device):
    return sum(each.customers for each in feeder if device in each.path)


@pytest.fixture(scope="module")
def feeders():
    random = Random(0)
    return {f"{n:03}": drawn_feeder(random, has_tree=n % 5 > 0) for n in range(CIRCUITS)}


@pytest.fixture(scope="module")
def utility(feeders):
    utility = daily_utility(generated(CIRCUITS, 2016, 2022)[0])
    trees = [
        (c, s.name, s.parent and s.parent.name, 2, s.miles, s.customers, s.installed, True, s.risk)
        for c, feeder in feeders.items()
        for s in feeder
        if s.name
    ]
    trees = pl.DataFrame(trees, TREES_SCHEMA, orient="row")
    parts = trees.select(
        "circuit_id", "hftd_tier", "risk_share", part="segment_id", miles="overhead_miles"
    )
    miles = pl.Series([sum(each.miles for each in feeder) for feeder in feeders.values()])
    circuits = utility.circuits.with_columns(overhead_miles=miles)
    return replace(utility, circuits=circuits, parts=parts, trees=trees)


@pytest.fixture(scope="module")
def settings():
    return small_settings(
        plan={"consequence": "customers", "capital_budget_usd": 1e6, "saifi_limit": 9}
        | {"sectionalize_share": 1, "fast_trip_share": 1},
        measures={"cover": MEASURES["cover"] | {"most_miles_per_year": 1e4}},
        operations={"most_psps_days": 366},
        devices={"recloser": {"cost_usd": 2}, "switch": {"cost_usd": 1}},
        uncertainty={"calibration_periods": 200},
        evaluation={"periods": 50},
    )


@pytest.fixture(scope="module")
def orders(utility, feeders, settings):
    hazard = fit_hazard(utility, settings)
    case = calibrated_case(utility.circuits, utility.parts, hazard, settings, trees=utility.trees)
    actions, rules = [], []
    for circuit, feeder in feeders.items():
        bought = [(None, "sectionalize", 1), (None, "fast_trip", 1)]
        bought += [(each.name, each.new, 1) for each in feeder if each.new]
        bought += [(each.name, each.work, each.miles) for each in feeder if each.work]
        actions += [(case.year, circuit, *each, 0) for each in bought]
        rules += [(case.year, circuit, s.name, s.arm, s.off, False, None) for s in feeder]
    rows = pl.DataFrame(actions, ACTIONS, orient="row"), pl.DataFrame(rules, RULES, orient="row")
    return next(Plan("robust", *rows).decided_years(case))


@pytest.fixture(scope="module")
def room(utility, orders):
    return ControlRoom(orders.case.hazard.danger, utility.days, (6, 7, 8, 9, 10))


@pytest.fixture(scope="module")
def done(room, orders):
    return room.replay({"robust": orders}, PERIOD)


@pytest.fixture(scope="module")
def tables(done, orders):
    return replay_tables(done, orders.case.circuits["circuit_id"], date.min)


@pytest.fixture(scope="module")
def days(room, feeders):
    """By day and circuit, the danger and the ignitions to expect over the mean day's."""
    rate = np.hstack([each.rate for each in room.model.blocks(room.record, PERIOD)])
    return {
        (PERIOD.start + timedelta(day), circuit): (level, rate[day, at])
        for day, row in enumerate(danger(room.model, room.record, PERIOD))
        for at, (circuit, level) in enumerate(zip(feeders, row, strict=True))
    }


def test_a_row_is_an_order_to_a_device_that_has_power(done, feeders, days):
    expected = [
        (day, circuit, each.name, order, level)
        for (day, circuit), (level, _) in days.items()
        for each in feeders[circuit]
        if (order := each.order(level))
    ]
    assert day_rows(done)["day", "circuit_id", "segment_id", "action", "danger"].rows() == expected


def test_outages_are_those_of_each_segment_and_counts_are_of_circuits(
    orders, tables, feeders, days
):
    case, total, before = orders.case, Counter(), {}
    for (_, circuit), (level, rate) in days.items():
        at, feeder = case.position[circuit], feeders[circuit]
        weight = case.column("customers")[at] / case.column("customers").sum()
        trips = case.column("fast_trip_interruptions_per_day")[at] * max(rate, 1) ** 0.84
        trips /= sum(each.miles * below(feeder, each.recloser(is_old=True)) for each in feeder)
        actions = {each: each.action(level) for each in feeder}
        for each, action in actions.items():
            if action == "fast_trip":
                out = trips * each.miles * TRIPS_LEFT[each.work] * below(feeder, each.recloser())
                total["saifi"] += weight * out
                minutes = out * case.column("duration_minutes", "fast_trip")[at]
                total["saidi_minutes"] += weight * minutes
            elif action == "psps":
                is_new = before.get(each) != "psps"
                total["saifi"] += weight * each.customers * is_new
                minutes = case.column("psps_duration_minutes")[at] if is_new else 1440
                total["saidi_minutes"] += weight * each.customers * minutes
        is_off = "psps" in actions.values()
        total["armed_circuit_days"] += "fast_trip" in actions.values()
        total["psps_circuit_days"] += is_off
        total["psps_events"] += is_off and "psps" not in map(before.get, feeder)
        before |= actions
        risk = rate * case.hazard.forecast[at] * case.column("customers")[at]
        total["risk"] += risk
        total["left"] += risk * sum(s.risk * LEFT[s.work][actions[s]] for s in feeder)
    total["modelled_risk_removed"] = 1 - total.pop("left") / total.pop("risk")
    assert min(total.values()) > 0
    assert tables["replay_outcomes"][list(total)].to_dicts() == [pytest.approx(dict(total))]


def test_an_ignition_is_spread_by_risk_and_meets_the_action_on_the_most(tables, feeders, days):
    fires = tables["replay_ignitions"]
    assert set(fires["action"]) == set(LEFT[None])
    for fire in fires.to_dicts():
        level, shares, left = days[fire["day"], fire["circuit_id"]][0], Counter(), 0
        for each in feeders[fire["circuit_id"]]:
            shares[each.action(level)] += each.risk
            left += each.risk * LEFT[each.work][each.action(level)]
        assert fire["loss"] == pytest.approx(left * fire["unmitigated_loss"])
        assert fire["action"] == max(shares, key=shares.get)


def test_the_profiles_own_years_give_the_plans_expected_outages(room, orders):
    case, planned = orders.case, operate(orders)
    years = [room.replay({"": orders}, year(n)).methods[""] for n in case.profile.weather_years]
    mean = np.mean([(each.saifi, each.saidi_minutes) for each in years], axis=0)
    expected = [case.per_customer(each) for each in (planned.interruptions, planned.minutes)]
    # The plan keeps each circuit's trips to two decimals.
    assert mean == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("factor", [0.999, 1.001])
def test_a_limit_is_tested_on_the_zones_real_outages(room, orders, factor):
    # The random plan has new reclosers in series, which is a breach of its own.
    orders = orders.without("recloser")
    own, limits = room.replay({"": orders}, PERIOD).methods[""], orders.case.limits
    allowed = pl.when(unit="saifi").then(factor * own.saifi).otherwise("allowed")
    case = replace(orders.case, limits=limits.with_columns(allowed=allowed))
    assert keeps_its_limits(replace(orders, case=case), own.effects) == (factor > 1)


def test_a_poor_forecast_adds_no_outages(room, orders, done):
    good = done.methods["robust"]
    bad = replace(room, weather_error=2).replay({"": orders}, PERIOD).methods[""]
    assert 0.95 < max(bad.saifi / good.saifi, bad.saidi_minutes / good.saidi_minutes) <= 1


def test_a_partly_armed_day_sets_the_whole_circuits_claim_against_all_its_trips(
    room, orders, feeders, days
):
    case, since = orders.case, np.full(CIRCUITS, np.datetime64("2016-01-01"))
    season = [(day, case.position[circuit]) for day, circuit in days if 6 <= day.month <= 10]
    when, where = zip(*season, strict=True)
    trips = Trips(np.array(when, "datetime64[D]"), np.array(where), np.full(len(where), 0.5))
    room = replace(room, record=replace(room.record, trips=trips), known_fast_trip=since)
    check = room.replay({"": orders}, PERIOD).methods[""].trips
    armed = [
        (case.position[circuit], rate)
        for (day, circuit), (level, rate) in days.items()
        if 6 <= day.month <= 10 and any(s.action(level) == "fast_trip" for s in feeders[circuit])
    ]
    shares, per_day = case.customer_shares, case.column("fast_trip_interruptions_per_day")
    claimed = sum(shares[at] * per_day[at] * max(rate, 1) ** 0.84 for at, rate in armed)
    assert check.circuits.sum() == check.trips.sum() == len(armed)
    assert check.claimed_saifi.sum() == pytest.approx(claimed)
    assert check.recorded_saifi.sum() == pytest.approx(sum(shares[at] / 2 for at, _ in armed))


@pytest.mark.thorough
@pytest.mark.parametrize("has_days", [True, False])
def test_a_backtest_plans_and_scores_on_the_trees(utility, settings, has_days):
    limits = {"plan.saifi_limit": 0.1, "plan.capital_budget_usd": 40, "solver.gap": 0.25}
    utility = utility if has_days else replace(utility, days=None)
    frames = try_period(utility, changed(settings, limits), Snapshot.of(PERIOD, utility)).frames
    ours = dict(frames["trial_metrics"].filter(method="robust")["metric", "value"].rows())
    assert 0 < ours["loss"] < ours["unmitigated_loss"]
    assert ours["saifi"] == pytest.approx(ours["expected_saifi"], rel=0.3 if has_days else 1e-9)
    if has_days:
        real = frames["replay_outcomes"].filter(method="robust")
        assert real["has_trees", "psps_events"].row(0) == (True, ours["psps_events"])


def advice(room, orders, least, most, why_missing=""):
    """The rows for one day on which every circuit's danger has that range."""
    tables = (np.full((CIRCUITS, 1), each, type(each)) for each in (least, most))
    texts = (np.full((CIRCUITS, 1), each, object) for each in (why_missing, "of a gap"))
    known = dict.fromkeys(room.model.day.needs, np.full((CIRCUITS, 1), np.nan, np.float32))
    ranges = DangerRanges(*tables, *texts, known, {}, np.ones((CIRCUITS, 1)))
    return listed_rows(room, orders, ranges, Period(PERIOD.start, PERIOD.start))


def listed_rows(room, orders, ranges, days):
    circuits = orders.case.circuits.with_columns(
        circuit_name="circuit_id", medical_customers=pl.col("customers") / 10
    )
    orders = replace(orders, case=replace(orders.case, circuits=circuits))
    return advice_rows(room.model, ranges, orders, days, (), UNITS["us"])


@pytest.mark.parametrize(("least", "most"), [(1.0, 1.0), (3.0, 3.0), (0.6, 1.5), (1.1, 5.0)])
def test_advice_lists_what_is_certain_and_counts_no_one_twice(room, orders, feeders, least, most):
    rows = advice(room, orders, least, most)
    for at, (circuit, feeder) in enumerate(feeders.items()):
        own, customers = rows.filter(circuit_id=circuit), orders.case.column("customers")[at]
        listed = dict(own["segment_id", "action"].rows())
        is_open = {each: each.action(least) != each.action(most) for each in feeder}
        certain = {s.name: s.order(least) for s in feeder if s.order(least) and not is_open[s]}
        assert {name: each for name, each in listed.items() if each != "no_advice"} == certain
        for each in feeder:
            nearest = [listed[above.name] for above in each.path if above.name in listed][-1:]
            assert (nearest == ["no_advice"]) == is_open[each]
            if listed.get(each.name) == "psps":
                dark = own.filter(pl.col("segment_id").eq_missing(each.name))["customers"].item()
                assert dark == pytest.approx(customers * below(feeder, each))
        reached = sum(each.customers for each in feeder if each.action(most))
        assert own["customers"].sum() == pytest.approx(customers * reached)
        assert own["medical_customers"].sum() == pytest.approx(customers * reached / 10)


def test_a_circuit_without_weather_has_one_row_for_all_its_customers(room, orders, feeders):
    rows = advice(room, orders, np.nan, np.nan, "no row")
    heads = [(circuit, feeder[0].name, "no_advice") for circuit, feeder in feeders.items()]
    assert rows["circuit_id", "segment_id", "action"].rows() == heads
    assert rows["customers"].to_numpy() == pytest.approx(orders.case.column("customers"))


@pytest.fixture(scope="module")
def years_lists(room, orders):
    weather, at = room.record.weather, room.record.rows(PERIOD)
    values = {name: each[:, at] for name, each in weather.observed.items()}
    faults = {name: np.full(each.shape, "", object) for name, each in values.items()}
    coming = ComingWeather(PERIOD, values, faults, np.zeros((CIRCUITS, PERIOD.days)))
    return listed_rows(room, orders, danger_ranges(room.model, weather, coming), PERIOD)


def test_a_years_lists_use_the_outages_of_its_replay(orders, done, years_lists):
    saifi = orders.case.limits.filter(unit="saifi")
    limits = pl.concat([saifi, saifi.with_columns(unit=pl.lit("saidi_minutes"))])
    case, real = replace(orders.case, limits=limits, circuit_saifi_limit=5), done.methods["robust"]
    saifi, saidi, worst, days_off = allowance_used(case, case.feeders, years_lists, PERIOD)
    assert (saifi.used, saidi.used) == pytest.approx((real.saifi, real.saidi_minutes), rel=1e-5)
    by_circuit = orders.zones.by_circuit(sum(orders.zones.outages(real.effects)[0].values()))
    assert worst[1:] == (case.circuit_ids[by_circuit.argmax()], pytest.approx(by_circuit.max()), 5)
    assert days_off.used == real.effects.off_days.max() > real.effects.shutoffs.max()


@pytest.mark.parametrize(("was", "now"), [(0.0, 3.0), (1.0, 3.0), (3.0, 1.5), (5.0, 0.6), (3.0, 0)])
def test_the_changes_take_each_live_device_to_its_order(room, orders, feeders, was, now):
    before, after = (advice(room, orders, float(each), float(each)) for each in (was, now))
    found = set(changes(before, after, orders.case.feeders).rows())
    expected = set()
    for circuit, feeder in feeders.items():
        for each in feeder:
            old, new, is_live = each.order(was), each.order(now), each.action(now) != "psps"
            marks = {
                "shut off": new == "psps" != old,
                "restore": old == "psps" and is_live,
                "arm": new == "fast_trip" != old,
                "disarm": old == "fast_trip" and each.action(now) is None,
            }
            expected |= {(circuit, each.name, name) for name, mark in marks.items() if mark}
    assert found == expected != set()


def test_no_advice_is_never_an_order_to_restore_or_disarm(room, orders):
    trees, unknown = orders.case.feeders, advice(room, orders, np.nan, np.nan, "no row")
    acting, idle = advice(room, orders, 3.0, 3.0), advice(room, orders, 0.0, 0.0)
    assert changes(acting, unknown, trees)["change"].to_list() == [
        "decide (was off, and has no advice)"
    ] * len(acting.filter(action="psps"))
    assert changes(unknown, idle, trees)["change"].to_list() == [
        "advised again (undo what is not listed)"
    ] * len(unknown)


def test_the_devices_of_an_earlier_plan_are_not_lost(room, orders):
    case, today = orders.case, advice(room, orders, 3.0, 3.0)
    head = today.filter(action="fast_trip", segment_id="s0")[0]
    assert changes(
        head.with_columns(segment_id=pl.lit(None, pl.String)), head, case.feeders
    ).is_empty()
    whole = head.with_columns(action=pl.lit("psps"), trip_interruptions=0.0)
    gone = pl.concat(whole.with_columns(pl.lit("x").alias(n)) for n in ("circuit_id", "segment_id"))
    assert changes(gone, today.clear(), case.feeders)["change"].to_list() == [
        "decide (is no longer in the plan)"
    ] * len(gone)
    used = [allowance_used(case, case.feeders, rows, PERIOD) for rows in (gone, whole)]
    assert used[0] == used[1]
