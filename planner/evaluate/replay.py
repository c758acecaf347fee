"""A plan's rules on real days: what they do, what outages follow, and which ignitions they meet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Dates, Floats, Ints
from planner.hazard.danger.model import DangerModel
from planner.hazard.danger.profile import Days, in_season
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.hazard.forecast.hardening import LEAST_SHARE_LEFT
from planner.hazard.forecast.periods import ONE_DAY, Period
from planner.operations.rule import ARMED, IDLE, OFF, Effects
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.operation import risk_removed, saifi_and_saidi, shares_left
from planner.planning.options import Options

ACTIONS = (None, FAST_TRIP.name, PSPS)
"""The names of IDLE, ARMED and OFF."""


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
    saifi: float
    saidi_minutes: float
    mean_danger: float
    """The mean danger over the days, and over the circuits by their risk."""
    modelled_risk_removed: float
    """The share removed if ignitions fell on these days as the forecast and the danger say."""
    met: Ints
    """The action that each real ignition met."""
    share_left: Floats
    """The share of each real ignition's loss that is left."""


@dataclass(frozen=True)
class Replay:
    period: Period
    recorded_days: Dates
    """The days whose ignitions are known."""
    ignitions: Ignitions
    losses: Floats
    """The loss of each ignition with no measure, by its circuit's stated consequence."""
    weighted_losses: Floats | None
    """Each ignition's loss with the fitted severity of its day, if there is one."""
    methods: Mapping[str, Replayed]


@dataclass(frozen=True)
class ControlRoom:
    """Acts on each day's weather and on that of the days before it, and on nothing else."""

    model: DangerModel
    record: DailyRecord
    season_months: Sequence[int]
    weather_error: float = 0.0
    seed: int = 0

    def replay(
        self, orders: Mapping[str, Options], period: Period, line_left: Floats | float = 1.0
    ) -> Replay:
        """Follow each method's `orders`, which are one year of its plan, through the period.

        `line_left` is the share of ignitions left by work that the plans knew nothing of.
        """
        model, record, rows = self.model, self.record, self.record.rows(period)
        fires, case = record.ignitions.within(period), next(iter(orders.values())).case
        # An ignition that got past the protection of its day stands also for those that did not.
        beta = case.column("effectiveness", FAST_TRIP.name)[fires.circuit]
        was_armed = fires.day >= record.fast_trip_since[fires.circuit]
        left = np.maximum(1 - beta * was_armed, LEAST_SHARE_LEFT)
        left *= np.broadcast_to(line_left, len(model.consequence))[fires.circuit]

        is_season = in_season(period, self.season_months)
        logs = {method: _Log(own, period, fires) for method, own in orders.items()}
        for days, seen in self._blocks(period):
            for log in logs.values():
                weather = seen.danger, is_season[:, None], seen.hot_dry_windy
                log.add(days, log.orders.rules.act(days.circuits, *weather), seen.danger)
        return Replay(
            period=period,
            recorded_days=record.days[rows][record.is_recorded[rows]],
            ignitions=fires,
            losses=model.consequence[fires.circuit] / left,
            weighted_losses=model.losses(record, fires) / left if model.day.severity else None,
            methods={method: log.replayed() for method, log in logs.items()},
        )

    def _blocks(self, period: Period) -> Iterator[tuple[Days, Days]]:
        """Some circuits' danger: as it was, and as it was forecast."""
        blocks = self.model.blocks(self.record, period)
        if not self.weather_error:
            return ((days, days) for days in blocks)
        forecast = self.record.with_forecast_error(self.weather_error, self.seed)
        return zip(blocks, self.model.blocks(forecast, period), strict=True)


class _Log:
    """Gathers one method's days, a block of circuits at a time."""

    def __init__(self, orders: Options, period: Period, fires: Ignitions) -> None:
        self.orders, self._fires, self._start = orders, fires, np.datetime64(period.start)
        self._days, self._danger = np.zeros((2, len(ACTIONS), len(orders.first)))
        self._shutoffs, self._trip_days = np.zeros((2, len(orders.first)))
        self._met = np.zeros(len(fires), np.int64)
        self._cells: list[tuple[Dates, Ints, Ints, Floats]] = []

    def add(self, days: Days, actions: Ints, seen: Floats) -> None:
        circuits, danger = days.circuits, days.danger
        self._trip_days[circuits] = days.trips.sum(axis=0, where=actions == ARMED)
        for action in (IDLE, ARMED, OFF):
            self._days[action, circuits] = (actions == action).sum(axis=0)
            self._danger[action, circuits] = danger.sum(axis=0, where=actions == action)
        is_off, fires = actions == OFF, self._fires
        self._shutoffs[circuits] = is_off[0] + (is_off[1:] & ~is_off[:-1]).sum(axis=0)
        own = (fires.circuit >= circuits.start) & (fires.circuit < circuits.stop)
        fire_days = (fires.day[own] - self._start).astype(np.int64)
        self._met[own] = actions[fire_days, fires.circuit[own] - circuits.start]
        day, circuit = at = np.nonzero(actions)
        self._cells.append((self._start + day, circuits.start + circuit, actions[at], seen[at]))

    def replayed(self) -> Replayed:
        case, left = self.orders.case.day_ahead, shares_left(self.orders)
        assert case
        shares = self._danger / self._danger.sum(axis=0).clip(np.finfo(float).tiny)
        tallies = shares[ARMED], shares[OFF], self._days[ARMED], self._days[OFF], self._shutoffs
        effects = Effects(*(each[:, None] for each in (*tallies, self._trip_days)))
        saifi, saidi_minutes = saifi_and_saidi(self.orders, effects)
        weight = case.hazard.forecast * case.consequence
        risk = self._danger * weight
        return Replayed(
            actions=Actions(*map(np.concatenate, zip(*self._cells, strict=True))),
            effects=effects,
            saifi=saifi,
            saidi_minutes=saidi_minutes,
            mean_danger=float(risk.sum() / ((self._days * weight).sum() or 1)),
            modelled_risk_removed=risk_removed((risk * left).sum(), risk.sum()),
            met=self._met,
            share_left=left[self._met, self._fires.circuit],
        )


def by_plan_year(days: Period, planned: Period, years: int) -> Iterator[tuple[int, Period]]:
    """The days, cut at each anniversary of the plan's start, with the year of the plan that rules.

    The first year's orders hold before the plan, and the last year's after it.
    """
    first = planned.start
    for year in range(days.start.year - 1, days.end.year + 1):
        start, following = (
            first.replace(year=each, day=1) + (first.day - 1) * ONE_DAY for each in (year, year + 1)
        )
        part = Period(max(start, days.start), min(following - ONE_DAY, days.end))
        if part.days > 0:
            yield min(max(year - first.year, 0), years - 1), part
