"""A plan's rules on real days: what they do, what outages follow, and which ignitions they meet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.evaluate.recorded_trips import TripCheck, Watch
from planner.hazard.consequence import UNKNOWN_SIZE
from planner.hazard.danger.fire_weather import DEFICIT, SPEED
from planner.hazard.danger.model import DangerModel
from planner.hazard.danger.profile import Days, in_season
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.hazard.forecast.hardening import LEAST_SHARE_LEFT
from planner.hazard.forecast.periods import ONE_DAY, Period, anniversary
from planner.operations.rule import ARMED, OFF, Effects
from planner.planning.case import OUTAGE_UNITS, SAIFI
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.operation import risk_removed, saifi_and_saidi
from planner.planning.options import Options
from planner.planning.zones import Blocs

ACTIONS = (None, FAST_TRIP.name, PSPS)
"""The names of IDLE, ARMED and OFF."""
_ROUNDING = 1e-9
# The search for a factor on thresholds spans so many doublings, which it halves so many times.
_DOUBLINGS, _HALVINGS = 16, 14


@dataclass(frozen=True)
class Replayed:
    """One method's orders through one period."""

    orders: Options
    actions: NDArray[np.int8]
    """(days, blocs) An index of ACTIONS."""
    effects: Effects
    """By zone."""
    armed_circuits: Ints
    """By day, the circuits with any line armed."""
    psps_circuits: Ints
    """By day, those with any line off."""
    psps_events: int
    """The unbroken runs of such days, over all the circuits."""
    threshold_factor: float
    """The multiple of the thresholds at which a poor forecast brings no more outages."""
    saifi: float
    saidi_minutes: float
    mean_danger: float
    """The mean danger without severity over the days, and over the circuits by their risk."""
    modelled_risk_removed: float
    """The share removed if ignitions fell on these days as the forecast and the danger say."""
    expected_ignitions: Floats
    """(2, days) With no measure and under the orders, if the forecast is that of a year."""
    met: Ints
    """For each real ignition, the action on the largest share of its circuit's risk that day."""
    share_left: Floats
    """The share of each real ignition's loss that is left."""
    trips: TripCheck


@dataclass(frozen=True)
class Replay:
    period: Period
    danger: Floats
    """(days, circuits) As the operator saw it."""
    recorded_days: Dates
    """The days whose ignitions are known."""
    ignitions: Ignitions
    size_chances: Floats
    """(ignitions, classes) The chance of each size that the model gave each ignition."""
    losses: Floats
    """The loss of each ignition with no measure, by its circuit's stated consequence."""
    weighted_losses: Floats | None
    """The same with its day's fitted severity and the weight on large fires, if there is either."""
    losses_by_size: Floats
    """The same by the class of its real size, or as expected if that is not known."""
    methods: Mapping[str, Replayed]


@dataclass(frozen=True)
class ControlRoom:
    """Acts on each day's weather and on that of the days before it."""

    model: DangerModel
    record: DailyRecord
    season_months: Sequence[int]
    weather_error: float = 0.0
    seed: int = 0
    known_fast_trip: Dates | None = None
    """(circuits,) The day from which each had fast-trip, whether or not it ever tripped."""

    def replay(
        self, orders: Mapping[str, Options], period: Period, line_left: Floats | float = 1.0
    ) -> Replay:
        """Follow each method's `orders`, which are one year of its plan, through the period.

        `line_left` is the share of ignitions left by work that the plans knew nothing of. Orders
        that go by an index which the period's weather never gives are left out.
        """
        model, record, rows = self.model, self.record, self.record.rows(period)
        fires, case = record.ignitions.within(period), next(iter(orders.values())).case
        # An ignition that got past the protection of its day stands also for those that did not.
        beta = case.column("effectiveness", FAST_TRIP.name)[fires.circuit]
        was_armed = fires.day >= record.fast_trip_since[fires.circuit]
        left = np.maximum(1 - beta * was_armed, LEAST_SHARE_LEFT)
        left *= np.broadcast_to(line_left, len(model.consequence))[fires.circuit]

        if self.days_without_index(period) == period.days:
            orders = {m: own for m, own in orders.items() if not own.rules.is_by_weather.any()}
        is_season = in_season(period, self.season_months)
        blocks, factors = self._as_seen(orders, period, is_season)
        watch = Watch.of(record, self.known_fast_trip, period, is_season)
        logs = {m: _Log(own, is_season, factors[m], watch) for m, own in orders.items()}
        danger = np.zeros((period.days, len(case.circuits)))
        for days in blocks:
            danger[:, days.circuits] = days.danger
            for log in logs.values():
                log.add(days)

        chances, by_size = model.size_chances(record, fires), model.day.by_size[fires.circuit]
        is_sized = fires.size_class[:, None] == np.arange(by_size.shape[1])
        sizes = np.where(fires.size_class[:, None] == UNKNOWN_SIZE, chances, is_sized)
        is_weighted = model.day.severity or model.day.large_fire_weight != 1
        return Replay(
            period=period,
            danger=danger,
            recorded_days=record.days[rows][record.is_recorded[rows]],
            ignitions=fires,
            size_chances=chances,
            losses=model.consequence[fires.circuit] / left,
            weighted_losses=model.losses(record, fires) / left if is_weighted else None,
            losses_by_size=(sizes * by_size).sum(axis=1) / left,
            methods={m: log.replayed(period, fires, model.consequence) for m, log in logs.items()},
        )

    def days_without_index(self, period: Period) -> int:
        """The days on which no site gives both factors of the Hot-Dry-Windy Index."""
        observed, rows = self.record.weather.observed, self.record.rows(period)
        if not {DEFICIT, SPEED} <= observed.keys():
            return period.days
        index = observed[DEFICIT][:, rows] * observed[SPEED][:, rows]
        return int(np.isnan(index).all(axis=0).sum())

    def _as_seen(
        self, orders: Mapping[str, Options], period: Period, is_season: Bools
    ) -> tuple[Iterable[Days], dict[str, float]]:
        """The days with the danger and the index as forecast, and each method's factor."""
        blocks = self.model.blocks(self.record, period)
        if not self.weather_error:
            return blocks, dict.fromkeys(orders, 1.0)
        exact = [replace(days, severity=None) for days in blocks]
        forecast = self.record.with_forecast_error(self.weather_error, self.seed)
        poor = [
            replace(days, danger=seen.danger, hot_dry_windy=seen.hot_dry_windy)
            for days, seen in zip(exact, self.model.blocks(forecast, period), strict=True)
        ]
        return poor, {m: _at_equal_outages(o, exact, poor, is_season) for m, o in orders.items()}


def is_ordered(orders: Options, actions: NDArray[Any]) -> Bools:
    """Whether a zone's action takes an order to its own device. The zones are the last axis.

    A device below an open one is dark already, and a switch's zone is armed by its recloser.
    """
    above = orders.zones.above
    has_power = (actions[..., above] != OFF) | (above == np.arange(len(above)))
    can_arm = orders.device_rules.can_arm[:, 0]
    return np.asarray(((actions == OFF) & has_power) | ((actions == ARMED) & can_arm))


def keeps_its_limits(orders: Options, effects: Effects) -> bool:
    """Whether the outages of real days keep their limits, and the plan as made keeps all others."""
    case, protection, zones = orders.case, orders.protection, orders.zones
    on_work = tuple(float(row.unit not in OUTAGE_UNITS) for row in case.first_limits)
    if orders.with_margins(on_work).problem.breaches(orders.first):
        return False
    interruptions, minutes = (
        {cause: zones.by_circuit(each)[:, None] for cause, each in by_cause.items()}
        for by_cause in zones.outages(effects)
    )
    weight = case.column("psps_impact")[:, None]
    # The causes that no rule controls stay as planned.
    impacts = {**protection.impacts, **{c: each * weight for c, each in interruptions.items()}}
    saifi = sum(each.sum() for each in impacts.values())
    saidi = sum((each * weight).sum() for each in {**protection.minutes, **minutes}.values())
    return all(
        (saifi if row.unit == SAIFI else saidi) <= row.allowed * (1 + _ROUNDING)
        for row in case.first_limits
        if row.unit in OUTAGE_UNITS
    )


def _by_bloc(blocs: Blocs, days: Days) -> Days:
    """The same days with a column for each bloc. Their `circuits` are then a slice of blocs."""
    own = slice(blocs.starts[days.circuits.start], blocs.starts[days.circuits.stop])
    at, index = blocs.circuit[own] - days.circuits.start, days.hot_dry_windy
    tables = days.danger[:, at], days.rate[:, at], days.trips[:, at]
    return Days(own, *tables, None if index is None else index[:, at])


def _actions(blocs: Blocs, days: Days, is_season: Bools, factor: float) -> Ints:
    """What the rules order, with every threshold multiplied by the factor."""
    index = None if days.hot_dry_windy is None else days.hot_dry_windy / factor
    return blocs.rules.act(days.circuits, days.danger / factor, is_season[:, None], index)


def spells(marks: Bools) -> Ints:
    return np.asarray(marks[0] + (marks[1:] & ~marks[:-1]).sum(axis=0))


def _tally(days: Days, actions: Ints) -> Floats:
    """The fields of Effects, by bloc. The shares are those of the ignitions to expect."""
    is_armed, is_off = actions == ARMED, actions == OFF
    rate = days.rate.sum(axis=0).clip(np.finfo(float).tiny)
    return np.array(
        [
            *((days.rate * marks).sum(axis=0) / rate for marks in (is_armed, is_off)),
            is_armed.sum(axis=0),
            is_off.sum(axis=0),
            spells(is_off),
            (days.trips * is_armed).sum(axis=0),
        ]
    )


def _effects(blocs: Blocs, tallies: Sequence[Floats]) -> Effects:
    return Effects(*np.hstack(tallies)[:, blocs.of_zone, None])


def _at_equal_outages(
    orders: Options, exact: Sequence[Days], poor: Sequence[Days], is_season: Bools
) -> float:
    """The least factor on the thresholds at which a poor forecast adds no SAIFI and no SAIDI."""
    blocs = orders.zones.blocs
    exact, poor = ([_by_bloc(blocs, each) for each in blocks] for blocks in (exact, poor))

    def outages(blocks: Sequence[Days], factor: float) -> Floats:
        tallies = [_tally(each, _actions(blocs, each, is_season, factor)) for each in blocks]
        return saifi_and_saidi(orders, _effects(blocs, tallies))

    allowed, unmoved = outages(exact, 1), outages(poor, 1)
    if (unmoved == allowed).all():
        return 1.0  # As for rules that go by the season.
    low, high = (-_DOUBLINGS, 0.0) if (unmoved <= allowed).all() else (0.0, _DOUBLINGS)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if (outages(poor, 2**middle) <= allowed).all() else (middle, high)
    return float(2**high)


class _Log:
    """Gathers one method's days, a block of circuits at a time."""

    def __init__(self, orders: Options, is_season: Bools, factor: float, watch: Watch) -> None:
        self._orders, self._is_season, self._factor, self._watch = orders, is_season, factor, watch
        self._rate, self._ignitions = np.zeros(len(orders.first)), np.zeros((2, len(is_season)))
        self._actions = np.zeros((len(is_season), len(orders.zones.blocs.circuit)), np.int8)
        self._tallies: list[Floats] = []
        self._checks: list[Floats] = []

    def add(self, days: Days) -> None:
        circuits, case, blocs = days.circuits, self._orders.case, self._orders.zones.blocs
        own = _by_bloc(blocs, days)
        actions = _actions(blocs, own, self._is_season, self._factor)
        self._actions[:, own.circuits] = actions
        self._tallies.append(_tally(own, actions))
        firsts = blocs.starts[circuits] - own.circuits.start
        is_armed = np.logical_or.reduceat(actions == ARMED, firsts, axis=1)
        self._checks.append(self._watch.check(case, days, is_armed))
        self._rate[circuits] = days.rate.mean(axis=0)
        expected = days.rate * (case.hazard.forecast[circuits] / case.hazard.period.days)
        left = np.take_along_axis(blocs.left[:, own.circuits], actions, axis=0)
        left = np.add.reduceat(left, firsts, axis=1)
        self._ignitions += [expected.sum(axis=1), (expected * left).sum(axis=1)]

    def replayed(self, period: Period, fires: Ignitions, consequence: Floats) -> Replayed:
        orders, zones = self._orders, self._orders.zones
        effects = _effects(zones.blocs, self._tallies)
        left = zones.by_circuit((zones.left * effects.action_shares).sum(axis=0))
        saifi, saidi_minutes = saifi_and_saidi(orders, effects)
        weight = orders.case.hazard.forecast * consequence
        risk = self._rate * weight
        is_armed, is_off = (
            np.logical_or.reduceat(self._actions == each, zones.blocs.starts[:-1], axis=1)
            for each in (ARMED, OFF)
        )
        met, share_left = self._met(period, fires)
        return Replayed(
            orders=orders,
            actions=self._actions,
            effects=effects,
            armed_circuits=is_armed.sum(axis=1),
            psps_circuits=is_off.sum(axis=1),
            psps_events=int(spells(is_off).sum()),
            threshold_factor=self._factor,
            saifi=saifi,
            saidi_minutes=saidi_minutes,
            mean_danger=float(risk.sum() / (weight.sum() or 1)),
            modelled_risk_removed=risk_removed((risk * left).sum(), risk.sum()),
            expected_ignitions=self._ignitions,
            met=met,
            share_left=share_left,
            trips=TripCheck(*np.sum(self._checks, axis=0)),
        )

    def _met(self, period: Period, fires: Ignitions) -> tuple[Ints, Floats]:
        """An ignition has no segment, so it is spread over its circuit by risk."""
        zones, day = self._orders.zones, (fires.day - np.datetime64(period.start)).astype(np.int64)
        risk = np.bincount(zones.blocs.of_zone, zones.risk)
        shares, left = np.zeros((len(fires), len(ACTIONS))), np.zeros(len(fires))
        for own, bloc in zones.blocs.pairs(fires.circuit):
            actions = self._actions[day[own], bloc]
            shares[own, actions] += risk[bloc]
            left[own] += zones.blocs.left[actions, bloc]
        return shares.argmax(axis=1), left


def by_plan_year(days: Period, planned: Period, years: int) -> Iterator[tuple[int, Period]]:
    """The days, cut at each anniversary of the plan's start, with the year of the plan that rules.

    The first year's orders hold before the plan, and the last year's after it.
    """
    first = planned.start
    for year in range(days.start.year - 1 - first.year, days.end.year + 1 - first.year):
        part = Period(anniversary(first, year), anniversary(first, year + 1) - ONE_DAY).within(days)
        if part.days > 0:
            yield min(max(year, 0), years - 1), part
