"""Each circuit's danger on the coming days: the least and the most that the known weather allows.

Nothing stands in for a missing value. A circuit without its own weather has no danger. What else is
missing, at a farther site or on an earlier day, leaves a range.

The memory of rain and dryness after unknown days is bounded by filling those days from the sites'
own record: from each year in turn, and from starts up to a month earlier or later. One filling
takes the same days for every site and variable.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.hazard.danger.fire_weather import (
    GUST,
    MEMORY_DAYS,
    REGIONAL_WIND,
    WIND,
    Values,
    decayed_sums,
    remembered,
)
from planner.hazard.danger.model import DangerModel, DayModel
from planner.hazard.danger.sites import Series, SiteWeather, mean_before
from planner.hazard.danger.terms import HIGH_WIND_SD, TERMS, total_effect
from planner.hazard.forecast.periods import DAYS_IN_YEAR
from planner.operations.coming_weather import ComingWeather, Texts

NO_SITE = "no loaded site in reach gives its weather (load a nearer one, and plan again)"
NOT_KNOWN = "is not known for"

# A site that has been silent for longer, while others reported, has closed.
_MOST_SILENT_DAYS = 30
# By how much the file's nearest site may be farther from a circuit than its loaded one.
_MOST_FARTHER_M = 25_000
# In times of fading by a factor of e, after which a day has under 1% of its weight.
_LONGEST_MEMORY = 5
_SEASON_DAYS = 30
_MOST_FILLINGS = 250
_LEAST_FILLINGS = 20
# A rare storm in the gap would put nearly every action in doubt. The severe side is kept whole, so
# that silence is as sure as it can be.
_MILDEST_SHARE_LEFT_OUT = 0.1


@dataclass(frozen=True)
class DangerRanges:
    """The least and the most danger, and the reasons for them, by circuit and coming day."""

    least: Floats
    most: Floats
    why_missing: Texts
    """Why the circuit has no weather of its own, or else empty."""
    why_range: Texts
    """What leaves its danger a range, or else empty."""
    known: Values
    """The fire weather, NaN where it is a range."""
    winds: Values
    """(3, circuits, days) For each departure of the wind: its speed, the usual speed, and the share
    of the two that is from sites which give only a day's mean."""
    trips: Floats
    """The most trips of a day armed, as so many days of danger 1."""

    def on(self, days: slice) -> "DangerRanges":
        at = slice(None), days
        cut = self.least[at], self.most[at], self.why_missing[at], self.why_range[at]
        known, winds = ({n: v[..., days] for n, v in d.items()} for d in (self.known, self.winds))
        return DangerRanges(*cut, known, winds, self.trips[at])


def danger_ranges(model: DangerModel, loaded: SiteWeather, coming: ComingWeather) -> DangerRanges:
    if coming.with_past:
        return danger_ranges(model, loaded, coming.with_past).on(slice(-coming.period.days, None))
    days, sources = _Days(model.day, loaded, coming), model.day.sources
    why_missing, why_range = np.full((2, *coming.distances_m.shape), "", object)
    ranges, gaps = days.memory_ranges()
    for name in model.day.needs:
        if name not in ranges:
            ranges[name] = days.range_of(name)
        if name in sources:
            variable, is_memory = sources[name], name in MEMORY_DAYS
            why_missing = _joined(why_missing, "" if is_memory else days.why_missing(variable))
            cause = gaps[variable] if is_memory else days.nearest_fault(variable)
            why_range = _joined(why_range, np.where(ranges[name][0] != ranges[name][1], cause, ""))
    why_missing = _joined(why_missing, np.where(days.is_remote, NO_SITE, ""))
    for name, variable in sources.items():
        is_unknown = np.isnan(ranges[name]).any(axis=0) & (why_missing == "")
        why_missing[is_unknown] = f"the loaded sites near it have too few days of {variable}"
    why_missing[np.isinf(coming.distances_m)] = "the file has no row for this day"
    known = {n: np.where(np.isclose(a, b, rtol=0.02), a, np.nan) for n, (a, b) in ranges.items()}
    winds = {name: days.wind(name) for name in sources.keys() & {WIND, REGIONAL_WIND, GUST}}
    least, most, rate = _danger_range(model, ranges, why_missing == "")
    trips = np.fmax(rate, 1) ** model.trip_exponent.estimate
    return DangerRanges(least, most, why_missing, why_range, known, winds, trips)


def _join(old: str, new: str) -> str:
    return old if new in old else f"{old}; {new}".removeprefix("; ")


_joined = np.vectorize(_join, otypes=[object])


class _Days:
    """The loaded days and the coming ones, as fire weather. A range is (2, circuits, days)."""

    def __init__(self, model: DayModel, loaded: SiteWeather, coming: ComingWeather) -> None:
        self._model, self._loaded, self._coming = model, loaded, coming
        variables = set(model.sources.values())
        self._weather = loaded.with_days(coming.days, {v: coming.values[v] for v in variables})
        self._fire = model.fire_weather(self._weather)
        self._first = len(self._weather.days) - coming.period.days
        self._last, self._is_open, self._is_lacking = {}, {}, {}
        self.is_remote = np.zeros((len(loaded.neighbours), 1), bool)
        for name in variables:
            is_known = ~np.isnan(loaded.observed[name])
            numbers = np.where(is_known, np.arange(len(loaded.days)), -1)
            self._last[name] = numbers.max(axis=1, keepdims=True)
            latest = numbers[:, : len(self._weather.days)].max(axis=1, keepdims=True)
            since = max(min(latest.max(), self._first) - _MOST_SILENT_DAYS, 0)
            self._is_open[name] = latest >= since
            self._is_lacking[name] = self._is_open[name] & np.isnan(coming.values[name])
            self.is_remote |= loaded.nearest(self._last[name] >= 0)[0] < 0

    def range_of(self, name: str) -> Series:
        """The range of a day's own fire weather. A missing site may have any fitted value."""
        if name not in self._model.sources:
            calendar = self._fire.everywhere[name][self._first :]
            return np.broadcast_to(calendar, (2, *self._coming.distances_m.shape))
        span, values = self._model.spans[name], self._fire.at_sites[name][:, self._first :]
        is_lacking = self._is_lacking[self._model.sources[name]]
        ends = (np.where(is_lacking, end, values) for end in (span.lowest, span.highest))
        return np.array([self._at_circuits(name, each) for each in ends])

    def wind(self, name: str) -> Series:
        """The readings behind a departure, from the same sites with the same weights."""
        variable, coming = self._model.sources[name], slice(self._first, None)
        speeds, loaded = self._weather.observed[variable], self._loaded.observed
        # A loaded day that has only its mean wind has that as its highest too.
        is_same = loaded[variable] == loaded.get("wind_speed_ms", np.nan)
        is_mean = 2 * is_same.sum(axis=1) > (~np.isnan(loaded[variable])).sum(axis=1)
        is_used = ~np.isnan(self._fire.at_sites[name][:, coming])
        readings = speeds[:, coming], mean_before(speeds)[:, coming], is_mean[:, None]
        return np.array([self._at_circuits(name, np.where(is_used, x, np.nan)) for x in readings])

    def why_missing(self, variable: str) -> Texts:
        """Why a circuit's nearest site has no value, or else empty."""
        has_value = ~np.isnan(self._coming.values[variable])
        site, own_m = self._loaded.nearest(self._is_lacking[variable] | has_value)
        lack = self._fault_at(variable, site)
        # The two distances are measured a little differently.
        reach_m = np.maximum(self._loaded.reach_m, 1.01 * own_m)
        is_far = self._coming.distances_m > np.minimum(own_m + _MOST_FARTHER_M, reach_m)
        lack[is_far] = "the file has no reading within reach of the circuit"
        return lack

    def nearest_fault(self, variable: str) -> Texts:
        return self._fault_at(variable, self._loaded.nearest(self._is_lacking[variable])[0])

    def memory_ranges(self) -> tuple[dict[str, Series], dict[str, Texts]]:
        """Each memory's range, from mild to severe, and in words the earlier days that it lacks."""
        ranges, words, fillers = {}, {}, {}
        days, first = self._weather.days, self._first
        shifts = _shifts_back(min(len(self._loaded.days), len(days)), len(days))
        is_unsure = np.zeros(len(days) - first, bool)
        for name in sorted(self._model.sources.keys() & MEMORY_DAYS, key=MEMORY_DAYS.__getitem__):
            variable, fading_days = self._model.sources[name], MEMORY_DAYS[name]
            is_open = self._is_open[variable]
            past = np.where(is_open, remembered(name, self._weather.observed), np.nan)
            # A hole in one site's record is skipped, as in the fit.
            is_later = np.arange(len(days)) > self._last[variable]
            is_gap = is_open & np.isnan(past) & (is_later | np.isnan(past).all(axis=0))
            gaps = [
                _remembered_gaps(is_gap.any(axis=0), at, fading_days)
                for at in range(first, len(days))
            ]
            is_unsure |= [len(each) > 0 for each in gaps]
            words[variable] = np.array([_gap_words(variable, days[each]) for each in gaps], object)
            values = np.where(is_open, self._fire.at_sites[name][:, first:], np.nan)
            ranges[name] = np.array([self._at_circuits(name, values)] * 2)
            fillers[name] = _fillings(past, is_gap, fading_days, first, shifts)
        for at in range(max(np.flatnonzero(is_unsure), default=-1) + 1):
            at_sites = {name: next(each) for name, each in fillers.items()}
            if is_unsure[at]:
                near = {name: self._at_circuits(name, each) for name, each in at_sites.items()}
                for name, ends in _mild_and_severe(self._model, near).items():
                    ranges[name][:, :, at] = ends
        return ranges, words

    def _at_circuits(self, name: str, values: Series) -> Series:
        near = np.full((len(self._loaded.neighbours), values.shape[1]), np.nan, np.float32)
        has_any = ~np.isnan(values).all(axis=0)
        near[:, has_any] = self._fire.sites_for(name).at_circuits(
            values[:, has_any], slice(0, None)
        )
        return near

    def _fault_at(self, variable: str, site: Ints) -> Texts:
        """The fault at each circuit's site, or for a circuit without one, at any site."""
        is_lacking = self._is_lacking[variable]
        faults = np.where(is_lacking, self._coming.faults[variable], "")
        return np.take_along_axis(faults, np.where(site < 0, is_lacking.argmax(axis=0), site), 0)


def _remembered_gaps(is_gap: Bools, day: int, fading_days: int) -> Ints:
    """The unknown days that a day's memory reaches, with all of a gap whose end it reaches."""
    start = max(day - _LONGEST_MEMORY * fading_days, 0)
    start = np.flatnonzero(~is_gap[: start + 1]).max(initial=0)
    return np.asarray(start + np.flatnonzero(is_gap[start:day]))


def _gap_words(variable: str, days: Dates) -> str:
    if len(days) < 2:
        return "".join(f"{variable} {NOT_KNOWN} {day}" for day in days)
    return f"{variable} {NOT_KNOWN} {len(days):,} days from {days[0]} to {days[-1]}"


def _danger_range(model: DangerModel, ranges: Values, is_wanted: Bools) -> Floats:
    """The least and the most danger, and the most without severity.

    They lie at the ranges' corners or at the wind's bend.
    """
    of_the_day = [name for name in ranges if name not in MEMORY_DAYS]
    is_range = np.zeros_like(is_wanted)
    for name in of_the_day:
        is_range |= ranges[name][0] != ranges[name][1]
    least, most, most_rate = ends = np.full((3, *is_wanted.shape), np.nan)
    for cells in (is_wanted & ~is_range, is_wanted & is_range):
        circuits, choices = np.nonzero(cells)[0], []
        mild, severe = ({n: each[end][cells, None] for n, each in ranges.items()} for end in (0, 1))
        for name in of_the_day:
            low, high = mild[name], severe[name]
            bend = [np.clip(HIGH_WIND_SD, low, high)] * (name == WIND)
            choices.append([low, high, *bend] if (low != high).any() else [low])
        for corner in product(*choices):
            own = dict(zip(of_the_day, corner, strict=True))
            least[cells] = np.fmin(least[cells], model.danger(mild | own, circuits, 1)[:, 0])
            most[cells] = np.fmax(most[cells], model.danger(severe | own, circuits, 1)[:, 0])
            rate = model.day.rate_and_severity(severe | own, circuits, 1)[0][:, 0]
            scale = (model.mean_severity / model.mean_day)[circuits]
            most_rate[cells] = np.fmax(most_rate[cells], rate * scale)
    return ends


def _shifts_back(loaded_days: int, all_days: int) -> Ints:
    """From how many days earlier each filling is taken."""
    years = np.arange((all_days - loaded_days) // DAYS_IN_YEAR, all_days // DAYS_IN_YEAR + 1)
    shifts = np.rint(years[:, None] * DAYS_IN_YEAR) + np.arange(-_SEASON_DAYS, _SEASON_DAYS + 1)
    return np.asarray(shifts.ravel()[:: shifts.size // _MOST_FILLINGS + 1], np.int64)


def _fillings(
    values: Series, is_gap: Bools, fading_days: int, first: int, shifts: Ints
) -> Iterator[Series]:
    """(sites, shifts) The memory on each day from `first`. NaN where a filling is mostly empty."""
    count, fading = values.shape[1], np.exp(-1 / fading_days)
    padded = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)
    known_total, known_weight = (
        np.pad(each, ((0, 0), (1, 0))) for each in decayed_sums(values, fading_days)
    )
    total, weight = np.zeros((2, len(values), len(shifts)))
    unknown = np.zeros((len(values), 1))
    for day in range(max(first - _LONGEST_MEMORY * fading_days, 0), count):
        if day >= first:
            all_weight = known_weight[:, day, None] + weight
            all_weight[(2 * weight < unknown) | (all_weight == 0)] = np.nan
            yield ((known_total[:, day, None] + total) / all_weight).astype(np.float32)
        for sums in (total, weight, unknown):
            sums *= fading
        sites, source = np.flatnonzero(is_gap[:, day]), day - shifts
        filling = padded[sites[:, None], np.where((source >= 0) & (source < count), source, count)]
        total[sites] += np.nan_to_num(filling)
        weight[sites] += ~np.isnan(filling)
        unknown[sites] += 1


def _mild_and_severe(model: DayModel, memories: Values) -> dict[str, Series]:
    """(2, circuits) A mild filling of each circuit, and each memory's worst. NaN of too few.

    The worst need not be of one filling: no single past spell bounds the next.
    """
    is_filled = ~np.isnan(list(memories.values())).any(axis=0)
    held = {name: model.spans[name].hold(each) for name, each in memories.items()}
    count, circuits = is_filled.sum(axis=1), np.arange(is_filled.shape[0])

    def ranked(names: set[str], rank: Ints) -> Ints:
        effects = [each for each in model.rate if set(TERMS[each.term].needs) <= names]
        effect = np.where(is_filled, total_effect(effects, held, is_filled.shape), np.inf)
        return np.asarray(effect.argsort(axis=1)[circuits, rank])

    mild = ranked(set(memories), (count * _MILDEST_SHARE_LEFT_OUT).astype(int))
    ends = {n: each[circuits, [mild, ranked({n}, count - 1)]] for n, each in memories.items()}
    return {name: np.where(count >= _LEAST_FILLINGS, each, np.nan) for name, each in ends.items()}
