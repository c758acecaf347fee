"""A plan's rules on real days: what they do, what outages follow, and which ignitions they meet."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.hazard.danger.model import DangerModel
from planner.hazard.danger.profile import in_season
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.hazard.forecast.hardening import LEAST_SHARE_LEFT
from planner.hazard.forecast.periods import ONE_DAY, Period
from planner.operations.rule import Effects, Rules
from planner.optimize.options import chosen
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.operators import always_on
from planner.planning.plan import risk_removed
from planner.planning.task import Task

ACTIONS = (None, FAST_TRIP.name, PSPS)
IDLE, ARMED, OFF = range(len(ACTIONS))


@dataclass(frozen=True)
class Orders:
    """One year of a plan, as the control room has it."""

    task: Task
    rules: Rules
    share_left: Floats
    """(actions, circuits) Of an ignition's loss, with the year's equipment and construction."""
    trips_left: Floats

    @classmethod
    def of(cls, task: Task, choices: Ints) -> Self:
        """`choices` are among the options of the task without foresight."""
        real = task.without_foresight
        assert real
        assert real.day_ahead
        grid, menu = real.grid, real.menu
        builds = menu.builds.only(menu.build(choices))
        equipped = always_on(grid, grid.measures.keys() - {FAST_TRIP.name})[0]
        built, beta = builds.share_left[:, 0], grid.offer(FAST_TRIP.name).effectiveness
        armed = built * (1 - beta) + builds.overlap[:, 0]
        left = np.stack([built, armed.clip(0), built * (1 - grid.psps_effectiveness)])
        return cls(
            # A copy, which lets go of the large tables of options.
            task=replace(real),
            rules=real.day_ahead.rules(grid)[1].chosen(menu.mode(choices)),
            share_left=left * chosen(equipped, real.kits[choices]),
            trips_left=builds.trips_left[:, 0],
        )

    def act(self, danger: Floats, is_season: Bools, circuits: slice) -> Ints:
        """(days, circuits) Indices of ACTIONS."""
        is_armed, is_off = self.rules.act(danger, is_season, circuits)
        return np.asarray(is_armed * ARMED + is_off * OFF)

    def outages(self, effects: Effects) -> tuple[float, float]:
        """SAIFI, and SAIDI in minutes."""
        task, left = self.task, {FAST_TRIP.name: self.trips_left}
        assert task.day_ahead
        saifi, saidi = (
            task.per_customer({c: each[:, 0] * left.get(c, 1) for c, each in by_cause.items()})
            for by_cause in task.day_ahead.outages(task.grid, effects)
        )
        return saifi, saidi


@dataclass(frozen=True)
class Actions:
    """The circuit-days on which a rule acts."""

    day: Dates
    circuit: Ints
    action: Ints
    """An index of ACTIONS."""
    danger: Floats
    """As the operator saw it."""


@dataclass(frozen=True)
class Replayed:
    """One method's orders through one period."""

    actions: Actions
    effects: Effects
    saifi: float
    saidi_minutes: float
    mean_danger: float
    """Over the days, and over the circuits by their risk."""
    modelled_risk_removed: float
    """If ignitions fell on these days as the forecast and the fitted danger say."""
    met: Ints
    """The action that each real ignition met."""
    share_left: Floats
    """Of each real ignition's loss."""


@dataclass(frozen=True)
class Replay:
    period: Period
    recorded_days: Dates
    """Those whose ignitions are known."""
    ignitions: Ignitions
    losses: Floats
    """Of each ignition with no measure, by its circuit's stated consequence."""
    weighted_losses: Floats | None
    """The same with the fitted severity of its day, if there is one."""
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
        self, orders: Mapping[str, Orders], period: Period, line_left: Floats | float = 1.0
    ) -> Replay:
        """`line_left` is the share of ignitions left by work that the plans knew nothing of."""
        model, record, rows = self.model, self.record, self.record.rows(period)
        fires, task = record.ignitions.within(period), next(iter(orders.values())).task
        # An ignition that got past the protection of its day stands also for those that did not.
        beta = task.grid.offer(FAST_TRIP.name).effectiveness[fires.circuit]
        was_armed = fires.day >= record.fast_trip_since[fires.circuit]
        left = np.maximum(1 - beta * was_armed, LEAST_SHARE_LEFT)
        left *= np.broadcast_to(line_left, len(model.consequence))[fires.circuit]

        is_season = in_season(period, self.season_months)
        logs = {method: _Log(own, period, fires) for method, own in orders.items()}
        for circuits, danger, seen in self._blocks(period):
            for log in logs.values():
                log.add(circuits, log.orders.act(seen, is_season, circuits), danger, seen)
        return Replay(
            period=period,
            recorded_days=record.days[rows][record.is_recorded[rows]],
            ignitions=fires,
            losses=model.consequence[fires.circuit] / left,
            weighted_losses=model.losses(record, fires) / left if model.day.severity else None,
            methods={method: log.replayed() for method, log in logs.items()},
        )

    def _blocks(self, period: Period) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some circuits' danger: as it was, and as it was forecast."""
        blocks = self.model.blocks(self.record, period)
        if not self.weather_error:
            return ((circuits, danger, danger) for circuits, danger in blocks)
        forecast = self.record.with_forecast_error(self.weather_error, self.seed)
        pairs = zip(blocks, self.model.blocks(forecast, period), strict=True)
        return ((circuits, danger, seen) for (circuits, danger), (_, seen) in pairs)


class _Log:
    """Gathers one method's days, a block of circuits at a time."""

    def __init__(self, orders: Orders, period: Period, fires: Ignitions) -> None:
        self.orders, self._fires, self._start = orders, fires, np.datetime64(period.start)
        self._days, self._danger = np.zeros((2, *orders.share_left.shape))
        self._shutoffs = np.zeros(len(orders.trips_left))
        self._met = np.zeros(len(fires), np.int64)
        self._cells: list[tuple[Dates, Ints, Ints, Floats]] = []

    def add(self, circuits: slice, actions: Ints, danger: Floats, seen: Floats) -> None:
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
        orders = self.orders
        shares = self._danger / self._danger.sum(axis=0).clip(np.finfo(float).tiny)
        tallies = shares[ARMED], shares[OFF], self._days[ARMED], self._days[OFF], self._shutoffs
        effects = Effects(*(each[:, None] for each in tallies))
        saifi, saidi_minutes = orders.outages(effects)
        weight = orders.task.hazard.forecast * orders.task.grid.consequence
        risk = self._danger * weight
        return Replayed(
            actions=Actions(*map(np.concatenate, zip(*self._cells, strict=True))),
            effects=effects,
            saifi=saifi,
            saidi_minutes=saidi_minutes,
            mean_danger=float(risk.sum() / ((self._days * weight).sum() or 1)),
            modelled_risk_removed=risk_removed((risk * orders.share_left).sum(), risk.sum()),
            met=self._met,
            share_left=orders.share_left[self._met, self._fires.circuit],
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
