"""A plan's rules on real days: what they do, what outages follow, and which ignitions they meet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.evaluate.recorded_trips import TripCheck, Watch
from planner.hazard.consequence import UNKNOWN_SIZE
from planner.hazard.danger.fire_weather import DEFICIT, SPEED
from planner.hazard.danger.model import DangerModel
from planner.hazard.danger.profile import Days, in_season
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.hazard.forecast.hardening import LEAST_SHARE_LEFT
from planner.hazard.forecast.periods import ONE_DAY, Period, anniversary
from planner.operations.rule import ARMED, OFF, Effects, Rules
from planner.planning.case import OUTAGE_UNITS, SAIFI
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.operation import risk_removed, saifi_and_saidi
from planner.planning.operators import outages_of
from planner.planning.options import Options

ACTIONS = (None, FAST_TRIP.name, PSPS)
"""The names of IDLE, ARMED and OFF."""
_ROUNDING = 1e-9
# The search for a factor on thresholds spans so many doublings, which it halves so many times.
_DOUBLINGS, _HALVINGS = 16, 14


@dataclass(frozen=True)
class Actions:
    """The circuit-days on which a rule acts."""

    day: Dates
    circuit: Ints
    action: Ints
    """An index of ACTIONS."""
    danger: Floats
    """The day's danger, as the operator saw it."""


@dataclass(frozen=True)
class Replayed:
    """One method's orders through one period."""

    actions: Actions
    effects: Effects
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
    """The action that each real ignition met."""
    share_left: Floats
    """The share of each real ignition's loss that is left."""
    trips: TripCheck


@dataclass(frozen=True)
class Replay:
    period: Period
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
        logs = {method: _Log(own, period, fires, watch) for method, own in orders.items()}
        for days in blocks:
            for method, log in logs.items():
                log.add(days, _actions(log.orders.rules, days, is_season, factors[method]))

        chances, by_size = model.size_chances(record, fires), model.day.by_size[fires.circuit]
        is_sized = fires.size_class[:, None] == np.arange(by_size.shape[1])
        sizes = np.where(fires.size_class[:, None] == UNKNOWN_SIZE, chances, is_sized)
        is_weighted = model.day.severity or model.day.large_fire_weight != 1
        return Replay(
            period=period,
            recorded_days=record.days[rows][record.is_recorded[rows]],
            ignitions=fires,
            size_chances=chances,
            losses=model.consequence[fires.circuit] / left,
            weighted_losses=model.losses(record, fires) / left if is_weighted else None,
            losses_by_size=(sizes * by_size).sum(axis=1) / left,
            methods={m: log.replayed(model.consequence, factors[m]) for m, log in logs.items()},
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


def keeps_its_limits(orders: Options, effects: Effects) -> bool:
    """Whether the outages of real days keep their limits, and the plan as made keeps all others."""
    case, protection = orders.case, orders.protection
    on_work = tuple(float(row.unit not in OUTAGE_UNITS) for row in case.first_limits)
    if orders.with_margins(on_work).problem.breaches(orders.first):
        return False
    interruptions, minutes = outages_of(case, effects)
    weight = case.column("psps_impact")[:, None]
    # The causes that no rule controls stay as planned.
    impacts = {**protection.impacts, **{c: each * weight for c, each in interruptions.items()}}
    saifi = orders.outages(impacts).sum()
    saidi = (orders.outages({**protection.minutes, **minutes}) * weight).sum()
    return all(
        (saifi if row.unit == SAIFI else saidi) <= row.allowed * (1 + _ROUNDING)
        for row in case.first_limits
        if row.unit in OUTAGE_UNITS
    )


def _actions(rules: Rules, days: Days, is_season: Bools, factor: float) -> Ints:
    """What the rules order, with every threshold multiplied by the factor."""
    index = None if days.hot_dry_windy is None else days.hot_dry_windy / factor
    return rules.act(days.circuits, days.danger / factor, is_season[:, None], index)


def _tally(days: Days, actions: Ints) -> Floats:
    """The fields of Effects, by circuit. The shares are those of the ignitions to expect."""
    is_armed, is_off = actions == ARMED, actions == OFF
    rate = days.rate.sum(axis=0).clip(np.finfo(float).tiny)
    return np.array(
        [
            *((days.rate * marks).sum(axis=0) / rate for marks in (is_armed, is_off)),
            is_armed.sum(axis=0),
            is_off.sum(axis=0),
            is_off[0] + (is_off[1:] & ~is_off[:-1]).sum(axis=0),
            (days.trips * is_armed).sum(axis=0),
        ]
    )


def _effects(tallies: Sequence[Floats]) -> Effects:
    return Effects(*np.hstack(tallies)[..., None])


def _at_equal_outages(
    orders: Options, exact: Sequence[Days], poor: Sequence[Days], is_season: Bools
) -> float:
    """The least factor on the thresholds at which a poor forecast adds no SAIFI and no SAIDI."""

    def outages(blocks: Sequence[Days], factor: float) -> Floats:
        tallies = [_tally(each, _actions(orders.rules, each, is_season, factor)) for each in blocks]
        return saifi_and_saidi(orders, _effects(tallies))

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

    def __init__(self, orders: Options, period: Period, fires: Ignitions, watch: Watch) -> None:
        self.orders, self._fires, self._watch = orders, fires, watch
        self._start, self._left = np.datetime64(period.start), orders.zones.left
        self._rate, self._ignitions = np.zeros(len(orders.first)), np.zeros((2, period.days))
        self._met = np.zeros(len(fires), np.int64)
        self._tallies: list[Floats] = []
        self._cells: list[tuple[Dates, Ints, Ints, Floats]] = []
        self._checks: list[Floats] = []

    def add(self, days: Days, actions: Ints) -> None:
        circuits, fires, case = days.circuits, self._fires, self.orders.case
        self._tallies.append(_tally(days, actions))
        self._checks.append(self._watch.check(case, days, actions == ARMED))
        self._rate[circuits] = days.rate.mean(axis=0)
        expected = days.rate * (case.hazard.forecast[circuits] / case.hazard.period.days)
        left = np.take_along_axis(self._left[:, circuits], actions, axis=0)
        self._ignitions += [expected.sum(axis=1), (expected * left).sum(axis=1)]
        own = fires.is_on(circuits)
        fire_days = (fires.day[own] - self._start).astype(np.int64)
        self._met[own] = actions[fire_days, fires.circuit[own] - circuits.start]
        day, circuit = at = np.nonzero(actions)
        cells = self._start + day, circuits.start + circuit, actions[at], days.danger[at]
        self._cells.append(cells)

    def replayed(self, consequence: Floats, threshold_factor: float) -> Replayed:
        effects = _effects(self._tallies)
        left = (self._left * effects.action_shares).sum(axis=0)
        saifi, saidi_minutes = saifi_and_saidi(self.orders, effects)
        weight = self.orders.case.hazard.forecast * consequence
        risk = self._rate * weight
        return Replayed(
            actions=Actions(*map(np.concatenate, zip(*self._cells, strict=True))),
            effects=effects,
            threshold_factor=threshold_factor,
            saifi=saifi,
            saidi_minutes=saidi_minutes,
            mean_danger=float(risk.sum() / (weight.sum() or 1)),
            modelled_risk_removed=risk_removed((risk * left).sum(), risk.sum()),
            expected_ignitions=self._ignitions,
            met=self._met,
            share_left=self._left[self._met, self._fires.circuit],
            trips=TripCheck(*np.sum(self._checks, axis=0)),
        )


def by_plan_year(days: Period, planned: Period, years: int) -> Iterator[tuple[int, Period]]:
    """The days, cut at each anniversary of the plan's start, with the year of the plan that rules.

    The first year's orders hold before the plan, and the last year's after it.
    """
    first = planned.start
    for year in range(days.start.year - 1 - first.year, days.end.year + 1 - first.year):
        part = Period(anniversary(first, year), anniversary(first, year + 1) - ONE_DAY).within(days)
        if part.days > 0:
            yield min(max(year, 0), years - 1), part
