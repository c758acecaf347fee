"""What each purchase on a circuit would remove, against what the prices of its limits ask."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.common.arrays import Floats
from planner.optimize.horizon.pricing import Pricing
from planner.planning.objective import dollar_losses
from planner.planning.options import Options
from planner.planning.schedules import Schedules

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
    schedules = Schedules.of(case)
    duals, margins = np.zeros(len(schedules.horizon.limits)), [y.margins for y in years]
    duals[schedules.row_of] = case.limits["price"].fill_null(0).abs() * np.concatenate(margins)
    return [row for each in circuits for row in _of_circuit(schedules, duals, years[0], each)]


def _of_circuit(
    schedules: Schedules, duals: Floats, first: Options, circuit: int
) -> Iterator[CutOff]:
    """Each equipment that it could add, and each measure on its riskiest part that stays bare."""
    case, horizon = first.case, schedules.horizon.only(np.arange(len(first.first)) == circuit)
    priced = Pricing(horizon, rates := horizon.rates(duals))
    best, of_purchases = priced.answer(horizon.is_way.argmax(axis=2)), rates[0, horizon.own.stop :]
    unpriced = Pricing(horizon, rates * (np.arange(rates.shape[1]) < horizon.own.stop))
    per_dollar = {n: own[circuit] * horizon.weights.sum() for n, own in dollar_losses(case).items()}

    def row(
        name: str, part: str | None, usd: dict[str, float], gain: float, ask: float, is_bought: bool
    ) -> CutOff:
        cost = float(np.nansum([each * per_dollar[measure] for measure, each in usd.items()]))
        removes = (gain + cost) * (abs(gain + cost) > _NOISE * cost)
        return CutOff(
            case.circuit_ids[circuit],
            name,
            part,
            sum(usd.values()),
            removes,
            ask + cost,
            is_bought,
        )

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
            usd = {name: case.column("cost_usd", name)[circuit] for name in new}
            ask, is_bought = (
                horizon.equipment_use[0, place] @ of_purchases,
                first.equipment[circuit, 0] == equipment,
            )
            yield row(
                list(case.equipment)[equipment], None, usd, owned - total, ask, bool(is_bought)
            )

    parts = np.flatnonzero(case.parts["circuit"] == circuit)
    if len(parts):
        work = first.work[parts, 0]
        own = int(np.argmin(work > 0)) if (work == 0).any() else len(parts) - 1
        name_of_part, miles = case.parts["part", "miles"].row(parts[own])
        gains = -unpriced.job_costs(best.ways)[own, horizon.jobs.year == 0]
        asks = priced.job_prices[own, horizon.jobs.year == 0]
        for (name, number), gain, ask in zip(case.line_measures.items(), gains, asks, strict=True):
            if np.isfinite(ask):
                usd = {name: miles * case.column("cost_usd", name)[circuit]}
                yield row(name, name_of_part, usd, gain, ask, bool(work[own] == number))
