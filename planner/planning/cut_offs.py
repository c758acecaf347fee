"""What each purchase on a circuit would remove, against what the prices of its limits ask."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.common.arrays import Floats
from planner.optimize.horizon.pricing import Pricing
from planner.planning.case import Case
from planner.planning.objective import dollar_losses, year_weights
from planner.planning.options import Options
from planner.planning.schedules import Schedules
from planner.planning.zoned_cut_offs import Gain, gains_on_trees

_NOISE = 1e-9


class CutOff(NamedTuple):
    """One purchase in the first year. Figures are over all the years, in the unit of loss."""

    circuit_id: str
    measure: str
    part: str | None
    cost_usd: float
    """NaN where no price is stated."""
    removes: float
    """The loss removed, less the outages caused at their price."""
    cut_off: float
    """What its budgets and caps would remove elsewhere. Under net benefit, its cost too."""
    is_bought: bool

    @property
    def merit(self) -> float:
        return (
            self.removes / self.cut_off if self.cut_off > 0 else np.inf if self.removes > 0 else 0
        )


def cut_offs(years: Sequence[Options], circuits: Sequence[int]) -> list[CutOff]:
    """For a stored run's plan. There are none if the run has no prices."""
    case = years[0].case
    if case.limits["price"].null_count() == len(case.limits):
        return []
    margins = np.concatenate([each.margins for each in years])
    prices = case.limits["price"].fill_null(0).abs().to_numpy() * margins
    gains = (gains_on_trees if case.feeders else _gains)(years, prices)
    return [_cut_off(case, circuit, each) for circuit in circuits for each in gains(circuit)]


def _cut_off(case: Case, circuit: int, own: Gain) -> CutOff:
    usd = {name: n * case.column("cost_usd", name)[circuit] for name, n in own.quantities.items()}
    per_dollar, years = dollar_losses(case), year_weights(case).sum()
    cost = float(np.nansum([each * per_dollar[n][circuit] * years for n, each in usd.items()]))
    removes = (own.gain + cost) * (abs(own.gain + cost) > _NOISE * cost)
    circuit_id, figures = case.circuit_ids[circuit], (sum(usd.values()), removes, own.ask + cost)
    return CutOff(circuit_id, own.name, own.part, *figures, own.is_bought)


def _gains(years: Sequence[Options], prices: Floats) -> Callable[[int], Iterator[Gain]]:
    schedules = Schedules.of(years[0].case)
    duals = np.zeros(len(schedules.horizon.limits))
    duals[schedules.row_of] = prices
    return partial(_of_circuit, schedules, duals, years[0])


def _of_circuit(
    schedules: Schedules, duals: Floats, first: Options, circuit: int
) -> Iterator[Gain]:
    """Each equipment that it could add, and each measure on its riskiest part that stays bare."""
    case, horizon = first.case, schedules.horizon.only(np.arange(len(first.first)) == circuit)
    priced = Pricing(horizon, rates := horizon.rates(duals))
    best, of_purchases = priced.answer(horizon.is_way.argmax(axis=2)), rates[0, horizon.own.stop :]
    unpriced = Pricing(horizon, rates * (np.arange(rates.shape[1]) < horizon.own.stop))
    costs = unpriced.way_costs(best.jobs)[0]
    totals = [
        costs[:, horizon.equipment == own].min(axis=1).sum() for own in np.unique(horizon.equipment)
    ]
    held = np.unique(schedules.equipment).tolist()
    owned = (
        totals[held.index(case.installed[circuit])] if case.installed[circuit] in held else np.inf
    )
    for place, (equipment, total) in enumerate(zip(held, totals, strict=True)):
        new = [
            n for n, is_new in zip(case.devices, horizon.bought[0, place], strict=True) if is_new
        ]
        if new and np.isfinite(owned + total):
            name, ask = (
                list(case.equipment)[equipment],
                horizon.equipment_use[0, place] @ of_purchases,
            )
            is_bought = bool(first.equipment[circuit, 0] == equipment)
            yield Gain(name, None, dict.fromkeys(new, 1), owned - total, ask, is_bought)

    parts = np.flatnonzero(case.parts["circuit"] == circuit)
    if len(parts):
        work = first.work[parts, 0]
        own = int(np.argmin(work > 0)) if (work == 0).any() else len(parts) - 1
        name_of_part, miles = case.parts["part", "miles"].row(parts[own])
        gains = -unpriced.job_costs(best.ways)[own, horizon.jobs.year == 0]
        asks = priced.job_prices[own, horizon.jobs.year == 0]
        for (name, number), gain, ask in zip(case.line_measures.items(), gains, asks, strict=True):
            if np.isfinite(ask):
                yield Gain(name, name_of_part, {name: miles}, gain, ask, bool(work[own] == number))
