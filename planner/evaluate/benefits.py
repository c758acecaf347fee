"""What a plan is worth in money: as a whole, purchase by purchase, and for each device alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats
from planner.evaluate.scores import Year
from planner.optimize.problem_data import chosen
from planner.planning.case import Case
from planner.planning.catalogue import PSPS
from planner.planning.feeders import LINE_DEVICES
from planner.planning.layouts import Layouts
from planner.planning.objective import annuity, minute_usd
from planner.planning.operation import mean_ignitions, operate
from planner.planning.options import Options
from planner.planning.purchases import purchases

_FIGURES = ("averted_harm_usd", "outage_harm_usd", "cost_usd")


def benefits(years: Sequence[Year]) -> pl.DataFrame:
    """The rows of results.benefits. There are none where the case states no values."""
    case = years[0].case
    if case.loss_usd is None:
        return pl.DataFrame()
    frames = [
        _Programme(case.day_ahead or case, [year.decided for year in years]).rows(),
        *(rows for year in years for rows in _of_purchases(year)),
        *_of_devices(years[0].decided),
    ]
    net, cost = pl.col("averted_harm_usd") - pl.col("outage_harm_usd"), pl.col("cost_usd")
    rows = pl.concat(frames, how="diagonal_relaxed").fill_nan(None)
    return rows.with_columns(benefit_cost_ratio=pl.when(cost > 0).then(net / cost))


def _of_purchases(year: Year) -> Iterator[pl.DataFrame]:
    """The worth of each purchase in the year that it is made, under the case's own operator."""
    case, decided = year.case, year.decided
    met = year.operation.interruptions[PSPS] / case.column("psps_shutoffs") * case.has_foresight
    equipment = pl.Series(list(case.equipment)).gather(decided.equipment[:, 0])
    for each in purchases(decided, mean_ignitions(case), met):
        yield case.circuits.select(
            "circuit_id",
            scope=pl.lit("purchase"),
            year=case.year,
            measure=equipment if each.measures[0] in case.devices else pl.lit(each.measures[0]),
            is_chosen=True,
            is_perfect_foresight=case.has_foresight,
            **{name: getattr(each, name)[:, 0] for name in _FIGURES},
        ).filter(each.is_made[:, 0])


def _of_devices(decided: Options) -> Iterator[pl.DataFrame]:
    """Each device against none on every circuit, whatever the limits, and with nothing on the line.

    Day-ahead, it has the plan's rules where it is chosen, and elsewhere the one rule worth most.
    """
    case, own = decided.case, decided
    for name in decided.bought:
        own = own.without(name)
    options = Options.decided(case, decided.equipment[:, 0]).with_every_way()
    for name, device in case.devices.items():
        equipment, foresees = case.adding(name)[0], case.has_foresight and device.allows_psps
        offered, planned = (_alone(each, name, foresees) for each in (options, own))
        net = np.where(options.equipment == equipment, offered[0] - offered[1], -np.inf)
        is_chosen, best = decided.equipment[:, 0] == equipment, net.argmax(axis=1)
        figures = np.where(is_chosen, planned[..., 0], [chosen(each, best) for each in offered])
        yield case.circuits.select(
            "circuit_id",
            scope=pl.lit("device"),
            year=case.year,
            measure=pl.lit(name),
            is_chosen=is_chosen,
            is_perfect_foresight=foresees,
            **dict(zip(_FIGURES, figures, strict=True)),
        )


def _alone(options: Options, device: str, foresees: bool) -> Floats:
    """By figure, circuit and option, over the life of that device."""
    case, protection, forecast = options.case, options.protection, options.case.hazard.forecast
    share, minutes = 1 - protection.share_left, options.outages(protection.minutes)
    if foresees:
        share = protection.share_avertable
        shutoffs = forecast * case.column("psps_shutoffs")
        minutes = (shutoffs * case.column("psps_duration_minutes"))[:, None] * (share > 0)
    life = annuity(case, case.column("lifetime_years", device))
    averted = (life * forecast * case.consequence * (case.loss_usd or 0))[:, None] * share
    cost = sum(options.spending(name, "usd") for name in case.devices)
    return np.array([averted, (life * minute_usd(case))[:, None] * minutes, cost])


@dataclass(frozen=True)
class _Programme:
    """The plan against itself without some measures, under as much of its rules as is left.

    Times are in years from the plan's start. What wears out is not replaced.
    """

    case: Case
    years: Sequence[Options]

    def rows(self) -> pl.DataFrame:
        devices, everything = self.case.devices.values(), frozenset(self.bought_in)
        # A device goes with all that needs it. The whole plan has no measure's name.
        dropped: dict[str | None, frozenset[str]] = {None: everything}
        for name in sorted(everything):
            if np.isfinite(self.bought_in[name]).any():
                dropped[name] = frozenset({name, *(d.name for d in devices if name in d.needs)})
        with_all = self.harms(frozenset())
        rows = [
            (measure, fire, -outage, self.cost_usd(names))
            for measure, names in dropped.items()
            for fire, outage in [self.harms(names) - with_all]
        ]
        return pl.DataFrame(rows, ["measure", *_FIGURES], orient="row").with_columns(
            scope=pl.lit("plan"),
            year=self.case.year,
            is_chosen=True,
            is_perfect_foresight=self.case.has_foresight,
        )

    @cached_property
    def bought_in(self) -> dict[str, Floats]:
        """By measure, the time for each circuit, part or segment; infinite if never bought."""
        case, years = self.case, self.years
        has = {
            name: [year.has(name)[:, 0] & ~case.column("is_installed", name) for year in years]
            for name in case.devices
        } | {
            name: [year.work[:, 0] == number for year in years]
            for name, number in case.line_measures.items()
        }
        for name in case.line_devices if case.feeders else ():
            has[name] = [Layouts.of(year).devices[:, 0] == LINE_DEVICES[name] for year in years]
        return {n: np.where(np.any(each, 0), np.argmax(each, 0), np.inf) for n, each in has.items()}

    @cached_property
    def worn_out_in(self) -> dict[str, Floats]:
        return {n: times + self._figure("lifetime_years", n) for n, times in self.bought_in.items()}

    def cost_usd(self, names: frozenset[str]) -> float:
        case, total = self.case, 0.0
        for name in sorted(names):
            quantity = case.parts["miles"].to_numpy() if name in case.line_measures else 1
            is_bought = np.isfinite(times := self.bought_in[name])
            prices = (self._figure("cost_usd", name) * quantity)[is_bought]
            total += float(prices @ (1 + (case.discount_rate or 0)) ** -times[is_bought])
        return total

    def harms(self, dropped: frozenset[str]) -> Floats:
        """The present harm from fire and from outages, until the last purchase wears out."""
        changes = np.unique(np.concatenate([range(len(self.years)), *self.worn_out_in.values()]))
        total = np.zeros(2)
        for start, end in pairwise(changes[np.isfinite(changes)]):
            weight = annuity(self.case, end) - annuity(self.case, start)
            total += weight * self._yearly_harms(start, dropped)
        return total

    def _yearly_harms(self, time: float, dropped: frozenset[str]) -> Floats:
        number = min(int(time), len(self.years) - 1)
        case = self.case.from_year(self.case.years[number])
        stands = {
            name: (times <= time) & (time < self.worn_out_in[name]) & (name not in dropped)
            for name, times in self.bought_in.items()
        }
        has: dict[str, Bools] = {}
        for name, device in case.devices.items():
            kept = case.column("is_installed", name) & self.years[number].has(name)[:, 0]
            has[name] = np.all([kept | stands[name], *(has[n] for n in device.needs)], axis=0)
        work = sum((n * stands[name] for name, n in case.line_measures.items()), 0 * case.built)
        standing = replace(self.years[number], case=case, work=work[:, None])
        if isinstance(standing, Layouts):
            devices = 0 * standing.devices
            for name in case.line_devices:
                devices = np.maximum(devices, LINE_DEVICES[name] * stands[name][:, None])
            standing = replace(standing, devices=devices).following(standing.rules)
        operation = operate(standing.with_only(case.equipment_with(has)))
        outage_usd = sum(minutes @ minute_usd(case) for minutes in operation.minutes.values())
        return np.array([operation.expected_loss * (case.loss_usd or 0), outage_usd])

    def _figure(self, column: str, measure: str) -> Floats:
        """Equipment's figure by circuit, a line measure's by part, or else by segment."""
        values, case = self.case.column(column, measure), self.case
        if measure in case.line_measures:
            return np.asarray(values[case.parts["circuit"].to_numpy()])
        return np.asarray(values if measure in case.devices else self.years[0].on_segments(values))
