"""A bound under each circuit's priced cost, which also finds the schedules that turns miss.

Let each year choose its own way and what stands in it, while each part chooses its own job. A year
pays a *rent* for each measure that it puts on a part, and the part is paid the rents of its job.
Where the two agree the rents cancel, so at any rents their least costs add up to a bound. The rents
are then moved against each disagreement, by Polyak's subgradient step.
"""

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.horizon.model import ROUNDING, Horizon, Schedule
from planner.optimize.horizon.pricing import Pricing

_MOST_STEPS, _STEPS_PER_ANSWER = 60, 4
_PARTS_AT_ONCE = 20_000


def prove(pricing: Pricing, start: Schedule, tolerance: float) -> tuple[Schedule, float]:
    """A schedule no dearer than `start`, and a bound. The work ends once they are that near."""
    horizon, bound = pricing.horizon, 0.0
    ways, jobs, batch = start.ways.copy(), start.jobs.copy(), horizon.starts[:-1] // _PARTS_AT_ONCE
    for own in batch == np.unique(batch)[:, None]:
        parts, some = own[horizon.circuit], Pricing(horizon.only(own), pricing.rates)
        best, least = _prove(some, Schedule(ways[own], jobs[parts]), tolerance * own.mean())
        ways[own], jobs[parts], bound = best.ways, best.jobs, bound + least
    return Schedule(ways, jobs), bound


def _prove(pricing: Pricing, start: Schedule, tolerance: float) -> tuple[Schedule, float]:
    best = Schedule(start.ways.copy(), start.jobs.copy())
    costs, rents = pricing.cost(start), _first_rents(pricing, start.ways)
    bounds, circuits = np.full(len(costs), -np.inf), np.arange(len(costs))
    parts, stakes = np.arange(len(rents)), _stakes(pricing, start.ways)
    for step in range(_MOST_STEPS):
        own, ways, disagreement = _apart(pricing, rents[parts])
        bounds[circuits] = np.maximum(bounds[circuits], own)
        if step % _STEPS_PER_ANSWER == 0:
            found = pricing.answer(ways)
            is_better = (cost := pricing.cost(found)) < costs[circuits]
            of_parts = is_better[pricing.horizon.circuit]
            costs[circuits[is_better]], best.ways[circuits[is_better]] = (
                cost[is_better],
                found.ways[is_better],
            )
            best.jobs[parts[of_parts]] = found.jobs[of_parts]
        direction = disagreement * stakes[parts]
        size = pricing.horizon.by_circuit((direction * disagreement).sum(axis=(1, 2)))
        length = (costs[circuits] - own).clip(0) / np.where(size > 0, size, np.inf)
        rents[parts] += length[pricing.horizon.circuit, None, None] * direction
        gaps = (costs - bounds)[circuits].clip(0) * (size > 0)
        if gaps.sum() <= tolerance:
            break
        is_open = gaps > tolerance / len(costs)
        circuits, parts = circuits[is_open], parts[is_open[pricing.horizon.circuit]]
        pricing = Pricing(pricing.horizon.only(is_open), pricing.rates)
    return best, float(bounds.sum())


def _apart(pricing: Pricing, rents: Floats) -> tuple[Floats, Ints, Floats]:
    """By circuit, the bound and the years' ways; and what the years use less what parts offer."""
    horizon, years = pricing.horizon, np.arange(len(pricing.rates))
    measures = np.arange(rents.shape[2])
    earned = np.nan_to_num(rents, posinf=0)[:, years, horizon.jobs.standing].sum(axis=2)
    of_jobs = pricing.job_prices - earned
    slopes = np.einsum("cwqf,tq->ctfw", horizon.outcomes, pricing.of_outcomes, optimize=True)
    of_ways = np.where(horizon.is_way, slopes[:, :, 0], np.inf)
    for year in years:
        costs = horizon.effects @ slopes[horizon.circuit, year] + rents[:, year, :, None]
        of_ways[:, year] += horizon.by_circuit(costs.min(axis=1)) + _to_keep_own(horizon, costs)
    ways = pricing.best_ways(of_ways)
    bounds = pricing.through_equipment(of_ways)[:, 0].min(axis=1)
    used = (pricing.yearly_costs(ways) + rents).argmin(axis=2)
    offered = horizon.jobs.standing[of_jobs.argmin(axis=1)]
    disagreement = 1.0 * (used[..., None] == measures) - (offered[..., None] == measures)
    return bounds + horizon.by_circuit(of_jobs.min(axis=1)), ways, disagreement


def _to_keep_own(horizon: Horizon, costs: Floats) -> Floats | float:
    """By circuit and way, the least that more work must cost to keep the circuit's own limits.

    `costs` are by part, measure and way. The excess is bought off at the cheapest rate on offer.
    """
    least: Floats | float = 0.0
    for own in horizon.outcomes[:, :, horizon.own].transpose(2, 0, 3, 1):
        taken = horizon.effects @ own[horizon.circuit]
        held = np.take_along_axis(taken, costs.argmin(axis=1, keepdims=True), axis=1)
        extra, freed = costs - costs.min(axis=1, keepdims=True), held - taken
        rates = np.divide(extra, freed, out=np.full_like(extra, np.inf), where=freed > 0)
        cheapest = np.full(own[:, 0].shape, np.inf)
        np.minimum.at(cheapest, horizon.circuit, rates.min(axis=1))
        excess = own[:, 0] + horizon.by_circuit(held[:, 0])
        least = np.maximum(least, np.where(excess > ROUNDING, cheapest, 0) * excess)
    return least


def _first_rents(pricing: Pricing, ways: Ints) -> Floats:
    """By part, year and measure: rents at which the bound is exact for one year, and for one way.

    Under those ways each job has a regret, which is spread over the years in which it differs from
    the best job. A measure's rent is the least such share, less what it costs in that year.
    """
    horizon, costs = pricing.horizon, pricing.job_costs(ways)
    differing = (horizon.jobs.standing[:, None] != horizon.jobs.standing) @ horizon.weights
    shares = (costs - costs.min(axis=1, keepdims=True)) / differing[costs.argmin(axis=1)].clip(1e-9)
    rents = -pricing.yearly_costs(ways)
    for year, measure in np.ndindex(rents.shape[1:]):
        least = shares[:, horizon.jobs.standing[:, year] == measure].min(axis=1)
        rents[:, year, measure] += horizon.weights[year] * least
    return rents


def _stakes(pricing: Pricing, ways: Ints) -> Floats:
    """By part and year, about how large its rents are, so that steps suit their size."""
    idle = np.abs(pricing.yearly_costs(0 * ways)) + np.abs(pricing.yearly_costs(ways))
    return np.asarray(idle.max(axis=2, keepdims=True))
