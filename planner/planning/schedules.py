"""All of a case's years as the optimizer's Horizon, and its schedules as decided years."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.operations.rule import Rules
from planner.optimize.horizon.model import Horizon, Schedule
from planner.optimize.problem_data import LIMIT_TOLERANCE
from planner.planning import construction, objective
from planner.planning.case import OUTAGE_UNITS, SAIFI, Case, LimitRow
from planner.planning.operators import every_way
from planner.planning.options import Options
from planner.planning.plan import year_after
from planner.planning.stretches import like_stretches_in_order

_PROBES = np.array([[1, 0, 1], [0, 0, 1], [1, 1, 1], [1, 0, 0]], float)
"""The WorkEffects of bare line, and of three others that each differ from it in one field."""
_FROM_PROBES = np.array([[1, 0, 0, 0], [1, -1, 0, 0], [-1, 0, 1, 0], [1, 0, 0, -1], [0, 0, 0, 0]]).T
"""The coefficients of a state: 1, what work adds to those three fields, and its yearly cost."""


class _Probe(Options):
    """Each way on line with known effects. Every outcome is linear in those."""

    @cached_property
    def line(self) -> construction.WorkEffects:
        return construction.WorkEffects(*np.tile(_PROBES.T[:, None], (len(self.case.circuits), 1)))


@dataclass(frozen=True)
class Schedules:
    case: Case
    horizon: Horizon
    equipment: Ints
    """The case's equipment, by the horizon's way."""
    ways: Ints
    """The column of `rules`, by the horizon's way."""
    rules: Rules
    row_of: Ints
    """For each row of the case's limits, the horizon's limit."""

    @classmethod
    def of(cls, case: Case) -> Self:
        probe = _Probe(case, *every_way(case), np.zeros((len(case.parts), len(_PROBES)), np.int64))
        on_outages = [row for row in case.first_limits if row.unit in OUTAGE_UNITS]
        on_work = [row for row in case.first_limits if row.unit not in OUTAGE_UNITS]
        rows, limits, row_of = limit_rows(case, [*on_outages, *on_work])
        outcomes, ways = _outcomes(probe, on_outages)
        effects, part_use, is_job = _parts(case, on_work)

        equipment, count = probe.equipment[0, ways], len(case.circuits)
        use = np.reshape([probe.use(row)[:, ways] for row in on_work], (-1, count, len(ways)))
        is_way = _allowed_ways(case)[..., ways]
        for row, own in zip(on_work, use, strict=True):
            if row.kind == "most":
                in_all = case.limits.filter(limit_number=row.limit_number)["allowed"].to_numpy()
                is_way &= (own <= in_all.sum() * (1 + LIMIT_TOLERANCE))[:, None]
        kept = np.flatnonzero(is_way.any(axis=(0, 1)) | (np.arange(len(ways)) == 0))
        held, firsts, place = np.unique(equipment[kept], return_index=True, return_inverse=True)
        bought = [
            case.holds[n][held] & ~case.column("is_installed", n)[:, None] for n in case.devices
        ]
        horizon = Horizon(
            weights=objective.year_weights(case),
            outcomes=np.ascontiguousarray(outcomes[:, kept]),
            own_limits=len(case.circuit_limits),
            is_way=is_way[..., kept],
            equipment=place,
            bought=np.stack(bought, axis=2),
            equipment_use=use[..., kept[firsts]].transpose(1, 2, 0),
            circuit=case.parts["circuit"].to_numpy(),
            effects=effects,
            part_use=part_use,
            is_job=is_job,
            miles=case.parts["miles"].to_numpy(),
            least_miles=construction.least_miles(case),
            rows=rows,
            limits=limits,
        )
        return cls(case, horizon.within_reach(), equipment[kept], ways[kept], probe.rules, row_of)

    def at(self, margins: Floats) -> Horizon:
        """The horizon, with a margin for each row of the case's limits."""
        limits = self.horizon.limits.copy()
        limits[self.row_of] /= margins
        return replace(self.horizon, limits=limits)

    def years(self, schedule: Schedule) -> list[Options]:
        case, years = self.case, list[Options]()
        measure, year = (
            own[schedule.jobs] for own in (self.horizon.jobs.measure, self.horizon.jobs.year)
        )
        order = like_stretches_in_order(case, measure, year)
        measure, year = measure[order], year[order]
        for number, ways in enumerate(schedule.ways.T):
            case = year_after(years[-1]) if years else case
            work = measure * (year == number)
            rules = self.rules.chosen(self.ways[ways])
            years.append(Options(case, self.equipment[ways, None], rules, work[:, None]))
        return years

    def without(self, measures: Bools, equipment: Bools) -> Self:
        """The same, but for some measures by part, and some equipment by circuit."""
        is_job = self.horizon.is_job & ~measures[:, self.horizon.jobs.measure]
        is_way = self.horizon.is_way & ~equipment[:, None, self.equipment]
        return replace(self, horizon=replace(self.horizon, is_job=is_job, is_way=is_way))


def limit_rows(case: Case, accounts: list[LimitRow]) -> tuple[Floats, Floats, Ints]:
    """The horizon's limits. One that the years share is a single row."""
    on_outages = sum(row.unit in OUTAGE_UNITS for row in accounts)
    account_of = {
        row.limit_number: 1 + place + len(case.circuit_limits) * (place >= on_outages)
        for place, row in enumerate(accounts)
    }
    keys = [(row.limit_number, row.year * row.is_yearly) for row in case.all_limits]
    row_of = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    rows = np.zeros(
        (row_of.max() + 1, len(case.years), 1 + len(accounts) + len(case.circuit_limits))
    )
    limits = np.zeros(len(rows))
    for row, own in zip(case.all_limits, row_of, strict=True):
        sign = 1 if row.kind == "most" else -1
        if row.is_yearly or sign > 0 or row.year <= max(case.required_by, case.year):
            rows[own, row.year - case.year, account_of[row.limit_number]] = sign
            limits[own] = sign * row.allowed
    return rows, limits, row_of


def _outcomes(probe: _Probe, on_outages: list[LimitRow]) -> tuple[Floats, Ints]:
    """The horizon's outcomes, and which of the probe's ways each of its ways is.

    Foresight is taken as linear: a circuit meets all its forecast ignitions by shutoffs, or none.
    """
    case, forecast = probe.case, probe.case.hazard.forecast[:, None]
    fire = forecast * probe.loss
    tables = [
        fire + objective.outage_harm(probe) + objective.yearly_cost(probe),
        *map(probe.use, on_outages),
        *(
            probe.circuit_outages(unit) / (most or 1) - bool(most) * (1 + LIMIT_TOLERANCE / 2)
            for unit, most in case.circuit_limits.items()
        ),
    ]
    shape = len(tables), len(forecast), len(_PROBES), -1
    figures, ways = np.reshape(tables, shape), np.arange(probe.equipment.shape[1])
    if case.has_foresight:
        averted = probe.by_way(probe.protection.share_avertable)
        shutoffs = forecast * case.column("psps_shutoffs")[:, None] * (averted > 0)
        harm = objective.minute_loss(case) * case.column("psps_duration_minutes")
        tables[0] = tables[0] + harm[:, None] * shutoffs - fire * averted
        for place, row in enumerate(on_outages, 1):
            tables[place] = (
                tables[place] + (row.unit == SAIFI) * case.weight_in(row)[:, None] * shutoffs
            )
        figures = np.stack([figures, np.reshape(tables, shape)], axis=4).reshape(shape)
        ways = ways.repeat(2)
    outcomes = figures.transpose(1, 3, 0, 2) @ _FROM_PROBES
    outcomes[:, :, 0, -1] = 1
    line = Options.decided(case, case.installed).line
    standing = np.hstack([line.share_left - 1, line.overlap, line.trips_left - 1])
    outcomes[..., 0] += (outcomes[..., 1:-1] @ standing[:, None, :, None])[..., 0]
    return outcomes, ways


def _parts(case: Case, on_work: list[LimitRow]) -> tuple[Floats, Floats, Bools]:
    """The horizon's effects, part_use and is_job."""
    circuit = case.parts["circuit"].to_numpy()
    effects = np.pad(construction.part_effects(case), ((0, 0), (0, 0), (1, 1)))
    for name, number in case.line_measures.items():
        per_mile = case.column("cost_usd", name) * objective.dollar_losses(case)[name]
        effects[:, number, -1] = per_mile[circuit] * case.parts["miles"].to_numpy()
    use = np.stack([construction.part_use(case, row) for row in on_work], axis=2)
    may = construction.may_get(case)
    is_job = may[:, 1:, None].repeat(len(case.years), axis=2)
    is_job[~may[:, 0]] &= np.less_equal(case.years, max(case.required_by, case.year))
    return effects, use, np.column_stack([may[:, 0], *is_job.swapaxes(0, 1)])


def _allowed_ways(case: Case) -> Bools:
    """By circuit, year and way, those that keep the requirements on devices and on rules."""
    rules = case.circuit_rules.filter(~pl.col("measure").is_in(list(case.line_measures)))
    # Work can lift a circuit's own limits. They are kept as endless, since they shape the ways.
    saifi, saidi = (np.inf if unit in case.circuit_limits else None for unit in OUTAGE_UNITS)
    own = replace(
        case, circuit_rules=rules, circuit_saifi_limit=saifi, circuit_saidi_limit_minutes=saidi
    )
    is_due = np.greater_equal(case.years, case.required_by)
    tables = {
        due: Options.without_work(
            replace(own, required_by=case.year + (not due))
        ).problem.data.is_allowed
        for due in set(is_due.tolist())
    }
    return np.stack([tables[due] for due in is_due], axis=1)
