"""A plan: its actions and its operating rules as rows, with what is proven of it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Ints
from planner.common.errors import PlannerError
from planner.hazard.danger.profile import LEVELS, NEVER, WEATHER_LEVELS
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.operations.rule import Rules
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.results import Solution, WorstCase
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.feeders import LINE_DEVICES
from planner.planning.layouts import Layouts, by_device
from planner.planning.options import Options
from planner.planning.stretches import nearest_stretches

if TYPE_CHECKING:
    from planner.planning.programme import Programme
    from planner.planning.staying import Stay
    from planner.planning.zoned_programme import ZonedProgramme

ACTIONS = pl.Schema(
    {
        "year": pl.Int32,
        "circuit_id": pl.String,
        "segment_id": pl.String,
        "measure": pl.String,
        "quantity": pl.Float64,
        "cost_usd": pl.Float64,
    }
)
THRESHOLDS = ("fast_trip_threshold", "psps_threshold")
WEATHER_THRESHOLD = "hot_dry_windy_threshold"
RULES = pl.Schema(
    {"year": pl.Int32, "circuit_id": pl.String, "segment_id": pl.String}
    | dict.fromkeys(THRESHOLDS, pl.Float64)
    | {"is_seasonal": pl.Boolean, WEATHER_THRESHOLD: pl.Float64}
)


class MalformedPlanError(PlannerError):
    """A plan's rows do not describe one plan."""


@dataclass(frozen=True)
class Proof:
    """What the search behind a plan showed."""

    solution: Solution | None = None
    """The search for the best worst case over `own_set`, before any slack."""
    own_set: IgnitionSet | None = None
    """The set that the method hedges against, if it has one."""
    own_worst_case: WorstCase | None = None
    frontier: tuple[tuple[float, float, Options], ...] = ()
    """Each slack on the worst case, with the bound and the first year that it leads to."""
    was_cut_short: bool = False
    """Whether the clock ended some search, so that a rerun may do better."""
    options: Options | None = None
    """What the first year was chosen from."""
    programme: "Programme | ZonedProgramme | None" = None
    """The best plan in the mean, with its bound and prices, if the years were planned together."""
    taken_from: tuple[str, str] | None = None
    """The method whose plan beat this one's, and took its place; and in what, in words."""
    is_unhedged: bool = False
    """Whether the best first year for the worst case was dropped, as it spoilt the later ones."""
    promised_risk_removed: float | None = None
    """What the plan would remove with foresight, if it was made for that and is run without."""
    margin_trade: tuple[Options, Options] | None = None
    """The first year of least expected loss: with limits held in the mean, and with the margin."""
    stay: "Stay | None" = None
    """What it cost to stay near an earlier plan."""

    def of_another(self, years: Sequence[Options]) -> Self:
        """What still holds when those years take the place of the ones that the search found."""
        worst, solution = worst_case(years[0].problem, years[0].first), self.solution
        if solution and worst.lower_bound < solution.lower_bound:
            # The search may have been held near the programme, and those years were not.
            solution = replace(solution, lower_bound=worst.lower_bound)
        return replace(self, solution=solution, own_worst_case=worst)


@dataclass(frozen=True)
class Plan:
    method: str
    actions: pl.DataFrame
    """The rows of results.actions. A device's quantity is 1, or -1 where it is switched off."""
    rules: pl.DataFrame
    """The rows of results.operating_rules. There are none if the case has no daily danger."""
    proof: Proof = Proof()

    @classmethod
    def of(cls, method: str, years: Sequence[Options], proof: Proof = Proof()) -> Self:
        """The plan that is made of the decided options of each year."""
        years = list(map(by_device, years))
        before = [years[0].case.installed, *(each.equipment[:, 0] for each in years[:-1])]
        actions = pl.concat(map(_action_rows, years, before)).sort(pl.all(), nulls_last=True)
        rules = [_rule_rows(each) for each in years if each.case.profile]
        return cls(method, actions, pl.concat([RULES.to_frame(), *rules]), proof)

    def decided_years(self, case: Case) -> Iterator[Options]:
        """The decided options of each year. Raises MalformedPlanError."""
        equipment = case.installed
        for year in case.years:
            place, actions = f"{self.method}, {year}", self.actions.filter(year=year)
            equipment = equipment_after(case, equipment, actions)
            _refuse(case, equipment < 0, place, "equipment")
            decided = purchases_of(case, equipment, actions)
            is_treated_twice = (decided.work[:, 0] > 0) & (case.built > 0)
            if is_treated_twice.any():
                raise MalformedPlanError(f"{place}: a part is treated for the second time.")
            if isinstance(decided, Layouts):
                had, added = decided.feeders.devices, decided.devices[:, 0]
                is_taken = (added <= had) | (had > decided.feeders.installed)
                _refuse(case, decided.anywhere((added > 0) & is_taken), place, "new device")
            if case.profile:
                rules, is_listed = rules_of(case, self.rules.filter(year=year))
                decided = decided.following(rules)
                _refuse(case, ~(is_listed & can_follow_rules(decided)), place, "operating rule")
            yield decided
            if year < case.years[-1]:
                case = year_after(decided)


def year_after(decided: Options) -> Case:
    """The case at the start of the next year.

    The hazard stays that of the first year: what is built lowers the loss of each ignition.
    """
    case, limits = decided.case, decided.case.limits
    spent = {
        row.limit_number: 0.0 if row.is_yearly else math.fsum(decided.use(row)[:, 0])
        for row in case.first_limits
    }
    left = pl.col("allowed") - pl.col("limit_number").replace_strict(spent, default=0.0)
    is_bought = pl.coalesce(
        pl.when(measure=name).then(
            pl.col("circuit_id").is_in(_ids(case, decided.has(name)[:, 0]).implode())
        )
        for name in case.devices
    )
    return replace(
        case,
        circuit_measures=case.circuit_measures.with_columns(
            pl.col("is_installed") | is_bought.fill_null(value=False)
        ),
        limits=limits.with_columns(left.clip(0)).filter(pl.col("year") > case.year),
        built=case.built + decided.work[:, 0],
        feeders=case.feeders and replace(case.feeders, devices=Layouts.of(decided).standing[:, 0]),
    )


def equipment_after(case: Case, equipment: Ints, actions: pl.DataFrame) -> Ints:
    """Each circuit's equipment after those actions; -1 where a device lacks one that it needs."""
    ids, has = case.circuits["circuit_id"], {}
    for name in case.devices:
        own, is_added = actions.filter(measure=name), pl.col("quantity") > 0
        added, removed = (
            ids.is_in(own.filter(sign)["circuit_id"].implode()).to_numpy()
            for sign in (is_added, ~is_added)
        )
        has[name] = (case.holds[name][equipment] | added) & ~removed
    return case.equipment_with(has)


def purchases_of(case: Case, equipment: Ints, actions: pl.DataFrame) -> Options:
    """A decided year with that equipment, and the actions' work and new devices. It is idle."""
    decided = Options.decided(case, equipment, work_of(case, actions))
    if not case.feeders:
        return decided
    return replace(Layouts.of(decided), devices=devices_of(case, actions)[:, None])


def work_of(case: Case, actions: pl.DataFrame) -> Ints:
    """By part, the number of the actions' line measure: 0 for none, -1 for an unknown one."""
    actions = actions.filter(~pl.col("measure").is_in(list(LINE_DEVICES)))
    rows = actions.drop_nulls("segment_id").join(
        case.whole_parts.select("circuit_id", segment_id="part").with_row_index("part_number"),
        on=["circuit_id", "segment_id"],
        maintain_order="left",
    )
    work, lengths = np.zeros_like(case.built), case.parts["miles"].to_numpy()
    ends = case.parts["part_number"].to_numpy().searchsorted(range(len(case.whole_parts) + 1))
    for number, name, miles in rows["part_number", "measure", "quantity"].rows():
        own = np.arange(ends[number], ends[number + 1])
        # A part with no bare stretch is treated again, which `decided_years` refuses.
        if len(own) > 1 and (is_bare := case.built[own] + work[own] == 0).any():
            own = own[is_bare][nearest_stretches(lengths[own[is_bare]], miles)]
        work[own] = case.line_measures.get(name, -1)
    return work


def devices_of(case: Case, actions: pl.DataFrame) -> Ints:
    """By segment, the device that the actions add, or 0."""
    assert case.feeders
    rows = actions.filter(pl.col("measure").is_in(case.line_devices))
    devices, at = 0 * case.feeders.devices, case.feeders.positions(rows)
    kinds = np.array([LINE_DEVICES[name] for name in rows["measure"]], np.int64)
    devices[at[at >= 0]] = kinds[at >= 0]
    return devices


def rules_of(case: Case, rows: pl.DataFrame) -> tuple[Rules, Bools]:
    """One year's rules, to be passed to `following`, and the circuits that have a row.

    On a tree, a row without a segment is that of the head. What has no row never acts.
    """
    is_listed = case.circuits["circuit_id"].is_in(rows["circuit_id"].implode()).to_numpy()
    if feeders := case.feeders:
        places = pl.DataFrame({"place": np.arange(len(feeders.parent))})
        rows = rows.with_columns(place=feeders.positions(rows))
    else:
        places = case.circuits.select(place="circuit_id")
        rows = rows.filter(pl.col("segment_id").is_null()).with_columns(place="circuit_id")
    rows = places.join(rows.unique("place"), on="place", how="left", maintain_order="left")
    arm, off = (np.searchsorted(LEVELS, rows[n].fill_null(np.inf))[:, None] for n in THRESHOLDS)
    is_seasonal = rows["is_seasonal"].fill_null(value=False).to_numpy()[:, None]
    weather = np.searchsorted(WEATHER_LEVELS, rows[WEATHER_THRESHOLD].fill_null(np.inf))[:, None]
    return Rules(arm, off, is_seasonal, weather), is_listed


def can_follow_rules(decided: Options) -> Bools:
    """By circuit, whether its rules are of one kind, and it has the equipment for them."""
    rules = decided.rules
    arms, shuts_off = map(decided.anywhere, (rules.can_arm, rules.off_level < NEVER))
    lacks = (arms & ~decided.has(FAST_TRIP.name)) | (shuts_off & ~decided.has(PSPS))
    by_danger = np.minimum(rules.arm_level, rules.off_level) < NEVER
    kinds = [decided.anywhere(each) for each in (by_danger, rules.is_seasonal, rules.is_by_weather)]
    lacks |= np.sum(kinds, axis=0) > 1
    return np.asarray(~lacks[:, 0])


def _action_rows(decided: Options, before: Ints) -> pl.DataFrame:
    case = decided.case
    devices = (
        case.circuits.select(
            "circuit_id",
            segment_id=pl.lit(None, pl.String),
            measure=pl.lit(name),
            quantity=1.0 * decided.has(name)[:, 0] - case.holds[name][before],
            cost_usd=decided.spending(name, "usd")[:, 0],
        )
        for name in case.devices
    )
    lines = (_line_rows(case, name, decided.work[:, 0]) for name in case.line_measures)
    on_segments = (
        _device_rows(Layouts.of(decided), name) for name in case.line_devices if case.feeders
    )
    rows = (
        pl.concat([*devices, *lines, *on_segments]).filter(pl.col("quantity") != 0).fill_nan(None)
    )
    return rows.select(pl.lit(case.year, pl.Int32).alias("year"), pl.all())


def _device_rows(decided: Layouts, measure: str) -> pl.DataFrame:
    feeders, at = decided.feeders, np.flatnonzero(decided.devices == LINE_DEVICES[measure])
    return feeders.segments[at].select(
        "circuit_id",
        "segment_id",
        measure=pl.lit(measure),
        quantity=1.0,
        cost_usd=decided.case.column("cost_usd", measure)[feeders.circuit[at]],
    )


def _line_rows(case: Case, measure: str, work: Ints) -> pl.DataFrame:
    parts, is_built = case.whole_parts, work == case.line_measures[measure]
    number, whole = case.parts["part_number"].to_numpy(), parts["miles"].to_numpy()
    some = np.bincount(number, case.parts["miles"].to_numpy() * is_built, len(parts))
    miles = np.where(np.bincount(number, ~is_built, len(parts)), some.round(9), whole)
    return parts.select(
        "circuit_id",
        segment_id="part",
        measure=pl.lit(measure),
        quantity=miles,
        cost_usd=miles * case.column("cost_usd", measure)[parts["circuit"].to_numpy()],
    )


def _rule_rows(decided: Options) -> pl.DataFrame:
    rules = decided.device_rules
    return decided.device_rows().select(
        pl.lit(decided.case.year, pl.Int32).alias("year"),
        "circuit_id",
        "segment_id",
        fast_trip_threshold=pl.Series(rules.arm_threshold[:, 0]).replace(np.inf, None),
        psps_threshold=pl.Series(rules.off_threshold[:, 0]).replace(np.inf, None),
        is_seasonal=rules.is_seasonal[:, 0],
        **{WEATHER_THRESHOLD: pl.Series(rules.weather_threshold[:, 0]).replace(np.inf, None)},
    )


def _ids(case: Case, marks: Bools) -> pl.Series:
    return case.circuits["circuit_id"].filter(marks)


def _refuse(case: Case, is_wrong: Bools, place: str, subject: str) -> None:
    if is_wrong.any():
        raise MalformedPlanError(
            f"{place}: the {subject} of circuit {_ids(case, is_wrong)[0]!r} is at odds with what "
            "it can have."
        )
