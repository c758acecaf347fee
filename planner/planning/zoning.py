"""A case with trees as the optimizer's Forest, and its schedules as layouts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Bools, Floats, Ints, sums_by
from planner.common.trees import nearest, sums_below
from planner.hazard.danger.profile import NEVER, Tails
from planner.operations.rule import ARMED, IDLE, Rules, lowest_off_level
from planner.optimize.problem_data import LIMIT_TOLERANCE
from planner.optimize.zones.forest import (
    DEVICES,
    OFF_DAYS,
    RECLOSER,
    SHUTOFFS,
    TRIPS,
    Forest,
    Schedule,
)
from planner.planning import construction, objective
from planner.planning.case import OUTAGE_UNITS, SAIDI, SAIFI, Case, LimitRow
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.feeders import LINE_DEVICES
from planner.planning.layouts import Layouts
from planner.planning.operators import MINUTES_IN_A_DAY, shares_left
from planner.planning.options import Options
from planner.planning.plan import year_after
from planner.planning.schedules import limit_rows
from planner.planning.stretches import like_stretches_in_order

_SEASON = NEVER + 1


@dataclass(frozen=True, eq=False)
class Zoning:
    case: Case
    forest: Forest
    row_of: Ints
    """For each row of the case's limits, the forest's limit."""
    of_segment: Ints
    """Each segment's node. Its first part is that node too, and each further one hangs below it."""
    of_part: Ints

    @classmethod
    def of(cls, case: Case) -> Self:
        feeders = case.feeders
        assert feeders
        count, is_first = len(feeders.parent), np.zeros(len(case.parts), bool)
        is_first[np.unique(feeders.of_part, return_index=True)[1]] = True
        owner = np.append(np.arange(count), feeders.of_part[~is_first])
        order = np.argsort(feeders.circuit[owner], kind="stable")
        place, of_part = order.argsort(), feeders.of_part.copy()
        of_segment, of_part[~is_first] = place[:count], np.arange(count, len(owner))
        of_part = place[of_part]

        def by_node(table: np.ndarray, at: Ints) -> np.ndarray:
            spread = np.zeros((len(owner), *table.shape[1:]), table.dtype)
            spread[at] = table
            return spread

        on_outages = [row for row in case.first_limits if row.unit in OUTAGE_UNITS]
        on_work = [row for row in case.first_limits if row.unit not in OUTAGE_UNITS]
        rows, limits, row_of = limit_rows(case, [*on_outages, *on_work])
        # What a year buys is what stands in it, less what stood in the year before.
        rows[..., -len(on_work) :] = -np.diff(rows[..., -len(on_work) :], axis=1, append=0)
        accounts = _Accounts(case)
        circuit, miles = feeders.circuit[owner[order]], case.parts["miles"].to_numpy()
        may_stand = by_node(_may_stand(case, accounts.most).swapaxes(0, 1), of_part)
        may_stand[~np.isin(range(len(owner)), of_part), :, 0] = True
        sets = case.equipment.values()
        forest = Forest(
            circuit=circuit,
            parent=place[np.append(feeders.parent, owner[count:])][order],
            installed=by_node(feeders.devices, of_segment),
            may_add=by_node(_may_add(case, accounts.most), of_segment),
            customers=by_node(feeders.customers, of_segment),
            miles=by_node(miles, of_part),
            line=_line(case, circuit, of_segment, of_part),
            may_stand=may_stand.swapaxes(0, 1),
            tails=_tails(case),
            off_left=1 - case.column("psps_effectiveness"),
            most_off=_most_off(case),
            must_arm=case.required("must", FAST_TRIP.name),
            least_miles=construction.least_miles(case),
            can_arm=case.holds[FAST_TRIP.name],
            can_open=case.holds[PSPS],
            includes=np.array([[own >= other for other in sets] for own in sets]),
            passive=accounts.idle.protection.share_left,
            may_hold=_may_hold(case, accounts.most),
            ignition_loss=case.consequence,
            forecast=case.hazard.forecast,
            terms=accounts.terms(on_outages, on_work),
            own=slice(1 + len(on_outages), 1 + len(on_outages) + len(case.circuit_limits)),
            weights=objective.year_weights(case),
            rows=rows,
            limits=limits,
            allows_series=feeders.allows_series,
        )
        return cls(case, forest, row_of, of_segment, of_part)

    @classmethod
    def of_rules(cls, decided: Layouts) -> Self:
        """One year with its purchases made, and with only its limits on outages."""
        case = decided.case
        whole = cls.of(case.first_year)
        small, _, zone = whole.forest.fixed(whole.schedule(decided))
        rows = small.rows.copy()
        rows[..., small.own.stop :] = 0
        # Under net benefit, the purchases' cost is no longer a choice.
        terms, is_kept = small.terms.copy(), rows.any(axis=(1, 2))
        terms[:, 0, DEVICES.start :] = _Accounts(case).harm[:, DEVICES.start :]
        small = replace(small, rows=rows, terms=terms, limits=small.limits * is_kept)
        return cls(case, small, whole.row_of, zone[whole.of_segment], zone[whole.of_part])

    def at(self, margins: Floats | tuple[float, ...]) -> Floats:
        """The forest's limits, with a margin for each row of the case's."""
        limits = self.forest.limits.copy()
        limits[self.row_of] /= margins
        return limits

    def years(self, schedule: Schedule) -> list[Layouts]:
        years = list[Layouts]()
        devices, work = (
            np.diff(each, axis=0, prepend=0) for each in (schedule.devices, schedule.work)
        )
        new = replace(schedule, devices=devices, work=work)
        for year in range(self.forest.years):
            case = year_after(years[-1]) if years else self.case
            years.append(replace(self.layouts(new.year(year)), case=case))
        return _with_stretches_in_order(years)

    def layouts(self, options: Schedule) -> Layouts:
        """The first year's options, from a schedule that has them in place of years."""
        arm, off = (each[:, self.of_segment].T for each in (options.arm, options.off))
        rules = Rules.by_danger(NEVER - arm * (arm < _SEASON), NEVER - off)
        return Layouts(
            self.case,
            options.equipment.T,
            replace(rules, is_seasonal=arm == _SEASON),
            options.work[:, self.of_part].T,
            devices=options.devices[:, self.of_segment].T,
        )

    def schedule(self, decided: Layouts) -> Schedule:
        """A decided first year."""
        rules, (devices, work, arm, off) = (
            decided.rules,
            self.forest.blank(),
        )
        devices[0, self.of_segment], work[0, self.of_part] = (
            decided.devices[:, 0],
            decided.work[:, 0],
        )
        levels = (
            np.where(rules.is_seasonal, _SEASON, NEVER - rules.arm_level),
            NEVER - rules.off_level,
        )
        for table, own in zip((arm, off), levels, strict=True):
            table[0, self.of_segment] = own[:, 0]
            table[0, self.of_part] = own[decided.feeders.of_part, 0]
        return Schedule(decided.equipment.T, devices, work, arm, off)

    def least_rents(self) -> Floats:
        """By circuit and quantity, what a purchase must remove in a year at the least ratio."""
        valued = replace(self.case, objective="net_benefit")
        return _Accounts(valued).yearly_cost * (self.case.least_benefit_cost_ratio or 0)


@dataclass(frozen=True)
class _Accounts:
    """Tables are by circuit and quantity."""

    case: Case

    def terms(self, on_outages: list[LimitRow], on_work: list[LimitRow]) -> Floats:
        case, accounts = self.case, [self.harm + self.yearly_cost]
        accounts += [self._outages(row.unit) * case.weight_in(row)[:, None] for row in on_outages]
        for unit, most in case.circuit_limits.items():
            allowed = self._row(equipment=bool(most) * (1 + LIMIT_TOLERANCE / 2))
            accounts.append(self._outages(unit) / (most or 1) - allowed)
        return np.stack([*accounts, *map(self._use, on_work)], axis=1)

    @cached_property
    def idle(self) -> Options:
        """Each equipment, with no rule and no work."""
        case, count = self.case, len(self.case.equipment)
        rules = Rules.side_by_side(*[Rules.never(len(case.circuits))] * count)
        return Options(case, np.arange(count)[None], rules, 0 * case.built[:, None])

    @cached_property
    def most(self) -> Floats:
        """The most of each purchase that the limits of all the years leave room for."""
        most = np.full(self._row().shape, np.inf)
        for row in self.case.first_limits:
            if row.kind == "most" and row.unit not in OUTAGE_UNITS:
                amounts = self.case.limits.filter(limit_number=row.limit_number)[
                    "allowed"
                ].to_numpy()
                # Equipment can be bought piece by piece, over the years.
                room = np.where(self._row(1.0) * row.is_yearly, amounts.sum(), amounts.max())
                use, room = self._use(row), room * (1 + LIMIT_TOLERANCE)
                most = np.minimum(most, np.divide(room, use, out=most.copy(), where=use > 0))
        return most

    @property
    def harm(self) -> Floats:
        return np.asarray(self._outages(SAIDI) * objective.minute_loss(self.case)[:, None])

    @property
    def yearly_cost(self) -> Floats:
        case, per_dollar = self.case, objective.dollar_losses(self.case)
        prices = {name: case.column("cost_usd", name) * per_dollar[name] for name in self._on_line}
        return self._row(objective.yearly_cost(self.idle), prices)

    def _use(self, limit: LimitRow) -> Floats:
        case = self.case
        prices = {
            name: (case.column("cost_usd", name) if limit.unit == "usd" else 1)
            * case.is_within(limit)
            for name in set(limit.measures or ()).intersection(self._on_line)
        }
        return self._row(self.idle.use(limit), prices)

    def _outages(self, unit: str) -> Floats:
        """For each of the circuit's own customers."""
        case, row = self.case, self._row(self.idle.circuit_outages(unit))
        row[:, TRIPS], row[:, SHUTOFFS] = case.column("fast_trip_interruptions_per_day"), 1
        if unit != SAIFI:
            row[:, TRIPS] *= case.column("duration_minutes", FAST_TRIP.name)
            row[:, SHUTOFFS] = case.column("psps_duration_minutes") - MINUTES_IN_A_DAY
            row[:, OFF_DAYS] = MINUTES_IN_A_DAY
        return row

    def _row(
        self, equipment: Floats | float = 0.0, prices: Mapping[str, NDArray[Any]] | None = None
    ) -> Floats:
        case, end = self.case, DEVICES.stop + len(self.case.equipment)
        row = np.zeros((len(case.circuits), end + len(case.line_measures)))
        row[:, DEVICES.stop : end] = equipment
        for name, price in (prices or {}).items():
            is_work = name in case.line_measures
            column = (
                end + case.line_measures[name] if is_work else DEVICES.start + LINE_DEVICES[name]
            )
            row[:, column - 1] = price
        return row

    @property
    def _on_line(self) -> list[str]:
        return [*self.case.line_devices, *self.case.line_measures]


def _line(case: Case, circuit: Ints, of_segment: Ints, of_part: Ints) -> Floats:
    """A part's node has that part. A segment's has all else of it, and what earlier years built."""
    feeders = case.feeders
    assert feeders
    bare = np.zeros((len(circuit), 3))
    bare[of_segment, 0], bare[of_segment, 2] = feeders.risk, feeders.line
    added = construction.part_effects(case, feeders.part_line)
    own = np.column_stack([case.parts["risk_share"], 0 * feeders.part_line, feeders.part_line])
    np.subtract.at(bare, of_segment[feeders.of_part], own)
    bare[of_part] += own + added[np.arange(len(added)), case.built]
    line = bare[:, None].repeat(added.shape[1], axis=1)
    line[of_part] += added
    left = shares_left(case, line[..., 0].T.clip(0), line[..., 1].T, circuit)
    trips = construction.rounded_off(line[..., 2]) * feeders.trip_scale[circuit, None]
    return np.stack([left[IDLE].T, left[ARMED].T, trips], axis=2)


def _tails(case: Case) -> Floats:
    def table(tails: Tails) -> Floats:
        own = tails.mean_year
        return np.stack([own.risk_shares, own.trip_days, own.spells, own.days], axis=2)

    assert case.profile
    danger, season = table(case.profile.danger), table(case.profile.season)
    return np.concatenate([0 * season, danger[:, ::-1], season], axis=1)


def _most_off(case: Case) -> Ints:
    assert case.profile
    assert case.most_psps_days is not None
    may = ~case.required("never", PSPS) & (case.column("psps_effectiveness") > 0)
    return np.asarray(may * (NEVER - lowest_off_level(case.profile, case.most_psps_days)))


def _may_add(case: Case, most: Floats) -> Bools:
    feeders = case.feeders
    assert feeders
    may = np.column_stack(
        [~case.required("never", name) & (name in case.line_devices) for name in LINE_DEVICES]
    )
    may &= (most[:, DEVICES] >= 1) & ~case.is_spared[:, None]
    is_better = feeders.devices[:, None] < list(LINE_DEVICES.values())
    is_better[feeders.devices > feeders.installed] = False  # A plan adds one device to a segment.
    may = may[feeders.circuit] & feeders.is_site[:, None] & is_better
    if not feeders.allows_series:
        # An earlier year's new recloser bars others below it, and on the way up to the next.
        is_recloser, is_new = feeders.devices == RECLOSER, feeders.devices > feeders.installed
        is_new &= is_recloser
        upward = np.where(is_recloser, np.arange(len(may)), feeders.parent)
        is_above = sums_below(upward, sums_by(feeders.parent, is_new, len(may))) > 0
        may[:, -1] &= ~(is_above | is_new[nearest(feeders.parent, is_recloser)])
    return np.asarray(may)


def _may_stand(case: Case, most: Floats) -> Bools:
    may, circuit = construction.may_get(case), case.parts["circuit"].to_numpy()
    miles = most[circuit, DEVICES.stop + len(case.equipment) :]
    may[:, 1:] &= case.parts[["miles"]].to_numpy() <= miles
    by_year = may[None].repeat(len(case.years), axis=0)
    by_year[np.less(case.years, case.required_by), :, 0] = True
    return by_year


def _may_hold(case: Case, most: Floats) -> Bools:
    may = most[:, DEVICES.stop : DEVICES.stop + len(case.equipment)] >= 1
    may = may[None].repeat(len(case.years), axis=0)
    is_due = np.greater_equal(case.years, case.required_by)[:, None]
    for name in case.devices:
        is_installed = case.column("is_installed", name)
        is_wanted = is_installed | (case.required("must", name) & is_due)
        is_barred = case.required("never", name) | (case.is_spared & ~is_installed)
        may &= np.where(case.holds[name], ~is_barred[:, None], ~is_wanted[..., None])
    return may


def _with_stretches_in_order(years: list[Layouts]) -> list[Layouts]:
    case, work = years[0].case, np.hstack([each.work for each in years])
    if len(case.parts) == len(case.whole_parts):
        return years
    year = np.where(work.any(axis=1), (work > 0).argmax(axis=1), len(years))
    work = work[like_stretches_in_order(case, work.sum(axis=1), year)]
    ordered = list[Layouts]()
    for number, each in enumerate(years):
        case = year_after(ordered[-1]) if ordered else case
        ordered.append(replace(each, case=case, work=work[:, number, None]))
    return ordered
