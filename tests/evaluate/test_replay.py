from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from planner.evaluate.replay import by_plan_year, keeps_its_limits
from planner.hazard.consequence import CLASS_ACRES, UNKNOWN_SIZE
from planner.hazard.danger.fire_weather import SPEED
from planner.hazard.danger.profile import LEVELS
from planner.hazard.danger.record import Shutoffs, Trips
from planner.hazard.forecast.periods import Period
from planner.tables.estimates import estimate_rows
from planner.tables.replay import day_rows, replay_tables
from tests.hazard.danger.generated_days import danger, generated
from tests.studies.daily_utility import (
    daily_settings,
    daily_utility,
    planned,
    rewritten_after,
    year,
)

FITTED, LATER = range(1993, 2008), range(2008, 2023)


@pytest.fixture(scope="module")
def made():
    utility = daily_utility(generated(200, FITTED[0], LATER[-1])[0])
    settings = daily_settings(psps_effectiveness=0.95, fast_trip_effectiveness=0.5, saifi_limit=1)
    return planned(utility, settings, year(LATER[0]).start)


def daily_trips(case, room, period):
    """(days, circuits) Each armed day's interruptions of a circuit's customers."""
    rate = np.hstack([days.rate for days in room.model.blocks(room.record, period)])
    return case.column("fast_trip_interruptions_per_day") * np.maximum(rate, 1) ** 0.84


def with_shutoffs(orders):
    off_level = orders.rules.off_level.clip(max=np.searchsorted(LEVELS, 4))
    return replace(orders, rules=replace(orders.rules, off_level=off_level))


def test_a_replay_is_the_rules_applied_one_day_at_a_time(made):
    case, _, orders, room = made
    period, own, circuits = year(2000), with_shutoffs(orders["robust"]), case.circuits.to_dicts()
    done, rules = room.replay({"robust": own}, period), own.rules
    days, each_day = danger(room.model, room.record, period), daily_trips(case, room, period)
    actions, interruptions, minutes, shutoffs = {}, 0, 0, 0
    for at, circuit in enumerate(circuits):
        for day in range(period.days):
            trips = each_day[day, at] * circuit["customers"]
            if days[day, at] >= rules.off_threshold[at, 0]:
                is_new = actions.get((day - 1, at)) != "psps"
                actions[day, at], shutoffs = "psps", shutoffs + is_new
                interruptions += circuit["customers"] * is_new
                minutes += circuit["customers"] * (
                    case.column("psps_duration_minutes")[at] if is_new else 1440
                )
            elif days[day, at] >= rules.arm_threshold[at, 0] or (
                rules.is_seasonal[at, 0] and 152 <= day < 305
            ):
                actions[day, at], interruptions = "fast_trip", interruptions + trips
                minutes += trips * case.column("duration_minutes", "fast_trip")[at]
    fires, left = room.record.ignitions.within(period), {None: 1, "fast_trip": 0.5, "psps": 0.05}
    loss = sum(
        circuits[at]["customers"] * left[actions.get(((day.item() - period.start).days, at))]
        for day, at in zip(fires.day, fires.circuit, strict=True)
    )

    listed = day_rows(done)["day", "circuit_id", "action"].rows()
    assert {((day - period.start).days, int(at)): action for day, at, action in listed} == actions
    (row,) = replay_tables(done, case.circuits["circuit_id"], date.min)[
        "replay_outcomes"
    ].to_dicts()
    customers = case.circuits["customers"].sum()
    assert 0 < shutoffs == row["psps_events"] < row["psps_circuit_days"]
    assert (row["loss"], row["saifi"], row["saidi_minutes"]) == pytest.approx(
        (loss, interruptions / customers, minutes / customers)
    )


def test_later_weather_and_ignitions_change_no_action_up_to_a_day(made):
    _, _, orders, room = made
    last = date(2000, 8, 10)
    before, after = (
        day_rows(replace(room, record=record).replay(orders, year(2000)))
        for record in (room.record, rewritten_after(room.record, last))
    )
    until = pl.col("day") <= last
    assert not before.filter(day=last).is_empty()
    assert_frame_equal(before.filter(until), after.filter(until), check_exact=True)
    following = date(2000, 8, 11)
    assert not before.filter(day=following).equals(after.filter(day=following))


def test_later_weather_changes_no_poor_forecast_up_to_a_day(made):
    _, _, _, room = made
    before, after = (
        danger(room.model, record.with_forecast_error(1, 0), year(2000))
        for record in (room.record, rewritten_after(room.record, date(2000, 1, 10)))
    )
    assert list((before == after).all(axis=1)[:11]) == [True] * 10 + [False]


def test_a_long_replay_of_later_years_gives_the_planned_loss_and_saifi(made):
    _, scored, orders, room = made
    done = room.replay(orders, Period(year(LATER[0]).start, year(LATER[-1]).end))
    for method in ("robust", "ranking"):
        own, figures = done.methods[method], scored[method].figures
        losses = done.weighted_losses * own.share_left
        # The plan's figure rests on as many years, and so has the same Poisson error.
        error = np.sqrt(2 * (losses**2).sum()) / losses.sum()
        assert error < 0.1
        assert losses.sum() / len(LATER) == pytest.approx(figures["expected_loss"], rel=3 * error)
        assert own.saifi / len(LATER) == pytest.approx(figures["expected_saifi"], rel=0.1)
        removed = 1 - losses.sum() / done.weighted_losses.sum()
        assert removed == pytest.approx(figures["weighted_risk_removed"], abs=0.04)
        removed = 1 - done.losses @ own.share_left / done.losses.sum()
        assert removed == pytest.approx(figures["risk_removed"], abs=0.02)
        assert own.modelled_risk_removed == pytest.approx(figures["risk_removed"], abs=0.02)
        left = own.share_left.sum()
        assert own.expected_ignitions.sum(axis=1) == pytest.approx([len(losses), left], rel=0.1)


def test_parts_of_a_year_weighted_by_their_danger_give_the_whole(made):
    _, _, orders, room = made
    whole = year(2010)
    periods = whole, replace(whole, end=date(2010, 4, 30)), replace(whole, start=date(2010, 5, 1))
    done = [(each.days, room.replay(orders, each).methods["robust"]) for each in periods]
    removed = [days * own.mean_danger * own.modelled_risk_removed for days, own in done]
    assert removed[0] == pytest.approx(removed[1] + removed[2])


def test_a_poor_forecast_removes_less_at_the_same_outages(made):
    _, _, orders, room = made
    exact, poor = (replace(room, weather_error=size).replay(orders, year(2010)) for size in (0, 3))
    # At this limit the weather rule arms on most days, so it has little to lose.
    for method, most_kept in ("robust", 0.95), ("weather_rule", 1):
        good, bad = exact.methods[method], poor.methods[method]
        assert bad.threshold_factor != 1
        shares = bad.saifi / good.saifi, bad.saidi_minutes / good.saidi_minutes
        assert 0.98 < max(shares) <= 1
        assert bad.modelled_risk_removed < most_kept * good.modelled_risk_removed
    good, bad = exact.methods["ranking"], poor.methods["ranking"]
    assert (bad.threshold_factor, bad.saifi) == (1, good.saifi)
    assert list(poor.weighted_losses) == list(exact.weighted_losses)


def test_a_poor_forecast_adds_no_minutes_by_shutoffs(made):
    _, _, orders, room = made
    own = {"robust": with_shutoffs(orders["robust"])}
    good, bad = (
        replace(room, weather_error=size).replay(own, year(2010)).methods["robust"]
        for size in (0, 3)
    )
    assert 0 < bad.saifi <= good.saifi
    assert 0 < bad.saidi_minutes <= good.saidi_minutes


def test_the_limits_are_tested_on_the_real_days_as_they_weigh_customers(made):
    case, _, orders, room = made
    own = room.replay(orders, year(2010)).methods["robust"]

    def keeps(weight=1.0, **allowed):
        saifi = case.limits.filter(unit="saifi")
        saidi = saifi.with_columns(
            limit_number=pl.col("limit_number") + 1,
            limit_name=pl.lit("saidi_minutes"),
            unit=pl.lit("saidi_minutes"),
            allowed=1e9,
        )
        amounts = pl.col("limit_name").replace_strict(allowed, default=pl.col("allowed"))
        changed = replace(
            case,
            limits=pl.concat([case.limits, saidi]).with_columns(allowed=amounts),
            circuits=case.circuits.with_columns(pl.col("psps_impact", "outage_weight") * weight),
        )
        return keeps_its_limits(replace(orders["robust"], case=changed), own.effects)

    assert keeps(saifi=1.001 * own.saifi, saidi_minutes=1.001 * own.saidi_minutes)
    assert not keeps(saifi=0.999 * own.saifi)
    assert not keeps(saifi=9.0, saidi_minutes=0.999 * own.saidi_minutes)
    assert not keeps(1.1, saifi=1.05 * own.saifi)
    assert not keeps(saifi=9.0, fast_trip=1.0)


def test_a_fire_counts_by_its_real_size_or_else_as_expected(made):
    case, _, orders, room = made
    fires = room.record.ignitions
    unknown = replace(fires, size_class=np.full(len(fires), UNKNOWN_SIZE))
    known, blind = (
        replace(room, record=replace(room.record, ignitions=each)).replay(orders, year(2010))
        for each in (fires, unknown)
    )
    sizes = known.ignitions.size_class
    per_acre = (known.losses_by_size / known.losses / CLASS_ACRES[sizes])[sizes != UNKNOWN_SIZE]
    assert len(set(sizes)) > 2
    assert per_acre == pytest.approx(per_acre[0])
    assert blind.losses_by_size == pytest.approx(blind.weighted_losses)
    ids = case.circuits["circuit_id"]
    rows, none = (replay_tables(each, ids, date.min)["replay_sizes"] for each in (known, blind))
    assert list(rows["observed_fires"]) == [(sizes == each).sum() for each in range(5)]
    assert rows["expected_fires"].sum() == pytest.approx(rows["observed_fires"].sum())
    assert none.is_empty()


def test_a_rule_that_goes_by_the_wind_is_left_out_of_days_without_any(made):
    _, _, orders, room = made
    weather = room.record.weather
    wind = np.where(room.record.days < np.datetime64("2010-03-01"), weather.observed[SPEED], np.nan)
    weather = replace(weather, observed={**weather.observed, SPEED: wind.astype(np.float32)})
    room = replace(room, record=replace(room.record, weather=weather))
    assert room.days_without_index(year(2010)) == 365 - 59
    assert room.replay(orders, year(2011)).methods.keys() == orders.keys() - {"weather_rule"}
    assert "weather_rule" in room.replay(orders, year(2010)).methods


def trips_of(cells):
    days, circuits, reaches = zip(*sorted(cells), strict=True)
    return Trips(np.array(days, "datetime64[D]"), np.array(circuits), np.array(reaches))


def test_only_days_on_which_a_trip_could_be_on_record_are_compared(made):
    case, _, orders, room = made
    dated, tripped, silent = np.flatnonzero(orders["ranking"].rules.is_seasonal[:, 0])[:3]
    bare = np.flatnonzero(~orders["ranking"].rules.can_arm[:, 0])[0]
    since = np.full(200, np.datetime64("NaT"), "datetime64[D]")
    since[[dated, bare]] = "2010-08-01"
    trips = trips_of(
        [
            ("2010-05-20", bare, 1.0),
            ("2010-08-05", dated, 0.5),
            ("2010-09-10", tripped, 1.0),
            ("2010-09-20", tripped, 0.25),
            ("2010-09-30", bare, 1.0),
        ]
    )
    off = Shutoffs(np.array(["2010-08-10"], "datetime64[D]"), np.array([dated]))
    record = replace(room.record, trips=trips, shutoffs=off)
    room = replace(room, record=record, known_fast_trip=since)
    check = room.replay(orders, year(2010)).methods["ranking"].trips

    def days(month, day):
        return list(range(date(2010, month, day).timetuple().tm_yday - 1, 273))

    watched = {dated: days(8, 1)[:9] + days(8, 11), tripped: days(9, 11), silent: []}
    each_day, shares = daily_trips(case, room, year(2010)), case.column("psps_impact")
    claimed = sum(each_day[own, at].sum() * shares[at] for at, own in watched.items())
    assert (check.circuits.sum(), check.trips.sum()) == (60 + 20, 2)
    assert check.claimed_saifi.sum() == pytest.approx(claimed)
    assert check.recorded_saifi.sum() == pytest.approx(shares[dated] / 2 + shares[tripped] / 4)
    assert not room.replay(orders, year(2011)).methods["ranking"].trips.circuits.any()


def test_generated_trips_at_twice_the_claim_are_found_so_without_a_list_of_circuits(made):
    case, _, orders, room = made
    period, random = Period(year(2010).start, year(2013).end), np.random.default_rng(0)
    # Only half of the circuits have fast-trip, and a trip reaches half of a circuit's customers.
    counts = random.poisson(4 * daily_trips(case, room, period) * (np.arange(200) % 2))
    cells = [each.repeat(counts[counts > 0]) for each in np.nonzero(counts)]
    trips = Trips(np.datetime64(period.start) + cells[0], cells[1], np.full(counts.sum(), 0.5))
    done = replace(room, record=replace(room.record, trips=trips)).replay(orders, period)
    rows = estimate_rows(replay_tables(done, case.circuits["circuit_id"], date.min))
    row = rows.filter(method="robust", figure="recorded_over_claimed_trips").row(0, named=True)
    assert 1.7 < row["estimate_low"] < 2 < row["estimate_high"] < 2.3


def test_an_ignition_under_real_fast_trip_stands_for_those_prevented(made):
    _, _, orders, room = made
    since = np.full(200, np.datetime64("2000-07-01"))
    plain, restored = (
        replace(room, record=record).replay(orders, year(2000))
        for record in (room.record, replace(room.record, fast_trip_since=since))
    )
    assert list(restored.losses / plain.losses) == list(1 + (plain.ignitions.day >= since[0]))


def test_each_day_takes_the_rules_of_its_year_of_the_plan():
    first = Period(date(2024, 7, 1), date(2025, 6, 30))
    assert list(by_plan_year(Period(date(2024, 6, 30), date(2026, 7, 2)), first, 2)) == [
        (0, Period(date(2024, 6, 30), date(2024, 6, 30))),
        (0, first),
        (1, Period(date(2025, 7, 1), date(2026, 6, 30))),
        (1, Period(date(2026, 7, 1), date(2026, 7, 2))),
    ]
