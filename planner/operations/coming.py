"""The coming days' weather at the loaded sites, with the reason wherever there is none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.spatial import KDTree

from planner.common.arrays import Bools, Dates, Floats
from planner.hazard.forecast.periods import Period, steps_covering
from planner.operations.readings import SITE, SITE_DAY
from planner.operations.sites import Series, SiteWeather, earth_centred
from planner.operations.statistics import Statistic

Texts = NDArray[np.object_]

_SAME_SITE_M = 1000
# A station's forecast is no stand-in for that of another, unless they are this close.
_SAME_WEATHER_M = 10_000


@dataclass(frozen=True)
class Coming:
    period: Period
    values: Mapping[str, Series]
    """(sites, days) By the names of intermediate.site_days."""
    faults: Mapping[str, Texts]
    """(sites, days) Why a value is NaN, or else empty."""
    distances_m: Floats
    """(circuits, days) To the file's nearest site. Infinite on a day that it lacks."""

    @property
    def days(self) -> Dates:
        return steps_covering(self.period, "day")

    @classmethod
    def of(
        cls,
        readings: pl.DataFrame,
        statistics: Sequence[Mapping[str, Statistic]],
        loaded: SiteWeather,
        circuits: Floats,
    ) -> Self:
        """Each loaded site has its `statistics`, and takes the file's nearest site of each day.

        `circuits` are latitudes and longitudes.
        """
        rows = readings.select(SITE_DAY).unique(maintain_order=True)
        dates, given = rows["day"].to_numpy(), earth_centred(rows.select(SITE).to_numpy())
        period = Period(dates[0].item(), dates[-1].item())
        own, places = earth_centred(loaded.positions), earth_centred(np.nan_to_num(circuits))
        is_loaded = KDTree(own).query(given)[0] <= _SAME_SITE_M
        reach_m = np.where(is_loaded, min(_SAME_WEATHER_M, loaded.reach_m), loaded.reach_m)

        source = np.full((len(own), period.days), -1)
        distances_m = np.full((len(places), period.days), np.inf)
        for day in np.unique(dates):
            at, column = np.flatnonzero(dates == day), (day - dates[0]).astype(int)
            tree = KDTree(given[at])
            distance, nearest = tree.query(own)
            source[:, column] = np.where(distance <= reach_m[at[nearest]], at[nearest], -1)
            distances_m[:, column] = tree.query(places)[0]

        unserved = [f"the file has no row near {a:.3f}, {b:.3f}" for a, b in loaded.positions]
        values, faults = {}, {}
        for name in statistics[0]:
            values[name] = np.full(source.shape, np.nan, np.float32)
            faults[name] = np.repeat(np.array(unserved, object)[:, None], period.days, axis=1)
            for statistic in {each[name] for each in statistics}:
                is_own: Bools = np.array([[each[name] == statistic] for each in statistics])
                cells, reduced = is_own & (source >= 0), statistic.reduce(readings)
                values[name][cells] = reduced["value"].to_numpy()[source[cells]]
                faults[name][cells] = reduced["fault"].to_numpy()[source[cells]]
        return cls(period, values, faults, distances_m)
