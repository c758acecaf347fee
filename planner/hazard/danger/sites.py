"""Daily weather at sites, and its value at each circuit. No day depends on a later one."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.common.errors import InputError

Series = NDArray[np.float32]
"""(sites or circuits, days) One variable's daily values. NaN where unknown."""

_EARTH_RADIUS_M = 6_371_009
# Within a kilometer all sites count alike, as in intermediate.circuit_weather.
_NEAREST_M = 1000
_REGION_M = 50_000
_REGION_SITES = 10


@dataclass(frozen=True)
class SiteWeather:
    days: Dates
    """Consecutive days."""
    positions: Floats
    """(sites, 2) Latitude and longitude."""
    observed: Mapping[str, Series]
    """Each variable's values, by its name in intermediate.site_days."""
    neighbours: Ints
    """(circuits, ranks) The sites in reach of each circuit, nearest first."""
    distances_m: Floats
    """(circuits, ranks) The distance to each of those sites. Infinite past a circuit's last."""
    site_count: int
    """How many sites give a circuit its weather."""
    reach_m: float
    error: float = 0.0
    error_seed: int = 0

    def expected(self, name: str) -> Series:
        """Each day's value as forecast the day before: as observed, unless there is an error."""
        values = self.observed[name]
        if not self.error:
            return values
        # Drawn day by day and site by site, so that more days or sites change no earlier draw.
        draws = np.array(
            [
                np.random.default_rng([self.error_seed, *keys]).normal(size=len(self.days))
                for keys in ([zlib.crc32(name.encode())], *self._site_keys(name))
            ]
        )
        change = np.sqrt(np.nan_to_num(mean_before(np.diff(values, prepend=np.nan) ** 2)))
        wrong = values + self.error * change * (draws[0] + draws[1:]) / np.sqrt(2)
        lowest = -np.inf if name.endswith("_c") else np.fmin.accumulate(np.minimum(values, 0), 1)
        highest = np.maximum(values, 100) if name.endswith("_pct") else np.inf
        return np.asarray(np.clip(wrong, lowest, highest), np.float32)

    def with_error(self, error: float, seed: int) -> "SiteWeather":
        """The weather, poorly forecast. An error of 1 is that of expecting yesterday's weather.

        Half of its variance is common to all sites. Days that have passed are known as observed.
        """
        if not 0 <= error < np.inf:
            raise InputError(f"The forecast's error must be 0 or more, but is {error}.")
        return replace(self, error=error, error_seed=seed)

    def before(self, day: np.datetime64) -> "SiteWeather":
        count = int(np.searchsorted(self.days, day))
        observed = {name: values[:, :count] for name, values in self.observed.items()}
        return replace(self, days=self.days[:count], observed=observed)

    def with_days(self, days: Dates, values: Mapping[str, Series]) -> "SiteWeather":
        """The weather of these variables up to the last of the days. They replace loaded values."""
        all_days = np.arange(self.days[0], days[-1] + 1)
        observed = {}
        for name, coming in values.items():
            known = self.observed[name][:, : len(all_days)]
            later = (0, 0), (0, len(all_days) - known.shape[1])
            observed[name] = np.pad(known, later, constant_values=np.nan)
            np.copyto(observed[name][:, -len(days) :], coming, where=~np.isnan(coming))
        return replace(self, days=all_days, observed=observed)

    def nearest(self, is_wanted: Bools) -> tuple[Ints, Floats]:
        """(circuits, days) The nearest of the wanted sites in reach, or -1, and its distance."""
        shape = len(self.neighbours), is_wanted.shape[1]
        nearest, nearest_m = np.full(shape, -1), np.full(shape, np.inf)
        for site, distance_m in zip(self.neighbours.T, self.distances_m.T, strict=True):
            is_nearer = is_wanted[site] & (distance_m[:, None] < nearest_m)
            np.copyto(nearest, site[:, None], where=is_nearer)
            np.copyto(nearest_m, distance_m[:, None], where=is_nearer)
        return nearest, nearest_m

    def at_circuit_days(self, values: Series, circuit: Ints, day: Ints) -> Series:
        """The mean of the nearest sites that have a value that day, by inverse squared distance."""
        total, weight, count = np.zeros((3, len(day)), np.float32)
        at = np.arange(len(day))
        for site, closeness in zip(self.neighbours.T, self._closeness.T, strict=True):
            at = at[(count[at] < self.site_count) & (closeness[circuit[at]] > 0)]
            if not len(at):
                break
            value = values[site[circuit[at]], day[at]]
            known, value = at[~np.isnan(value)], value[~np.isnan(value)]
            near = closeness[circuit[known]]
            total[known] += near * value
            weight[known] += near
            count[known] += 1
        return np.asarray(total / np.where(count > 0, weight, np.float32("nan")))

    def at_circuits(self, values: Series, circuits: slice) -> Series:
        """(circuits, days) The mean of `at_circuit_days` on every day, much faster without gaps."""
        # Planning loads this module but weighs no weather, and SciPy is slow to import.
        from scipy.sparse import csr_array

        nearest = circuits, slice(self.site_count)
        sites, closeness = self.neighbours[nearest], self._closeness[nearest]
        starts = np.arange(len(sites) + 1) * sites.shape[1]
        used, places = np.unique(sites.ravel(), return_inverse=True)
        total: Series = csr_array((closeness.ravel(), places, starts)) @ values[used]
        with np.errstate(invalid="ignore"):
            total /= closeness.cumsum(axis=1)[:, -1:]
        circuit, day = np.divmod(np.flatnonzero(np.isnan(total)), values.shape[1])
        total[circuit, day] = self.at_circuit_days(values, circuit + circuits.start, day)
        return total

    @cached_property
    def regional(self) -> "SiteWeather":
        """The weather from more sites, with near ones alike: one mast misses much of a storm."""
        distances_m = np.maximum(self.distances_m, _REGION_M)
        return replace(self, site_count=_REGION_SITES, distances_m=distances_m)

    @cached_property
    def _closeness(self) -> Series:
        return ((_NEAREST_M / np.maximum(self.distances_m, _NEAREST_M)) ** 2).astype(np.float32)

    def _site_keys(self, name: str) -> list[list[int]]:
        return [[zlib.crc32(name.encode() + place.tobytes())] for place in self.positions]


def mean_before(values: Series, least_days: int = 1) -> Floats:
    """The mean of the known values of all earlier days."""
    counts = np.cumsum(~np.isnan(values), axis=1)
    means = np.nancumsum(values, axis=1, dtype=float) / np.where(
        counts >= least_days, counts, np.nan
    )
    return a_day_later(means)


def a_day_later(values: Floats) -> Floats:
    return np.pad(values[:, :-1], ((0, 0), (1, 0)), constant_values=np.nan)


def site_mean(values: Series) -> Series:
    count = (~np.isnan(values)).sum(axis=0)
    mean = np.nansum(values, axis=0, dtype=float) / np.where(count > 0, count, np.nan)
    return np.asarray(mean, np.float32)


def earth_centred(positions: Floats) -> Floats:
    latitude, longitude = np.radians(positions).T
    across = np.cos(latitude)
    axes = (across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude))
    return _EARTH_RADIUS_M * np.column_stack(axes)
