"""Simulated years of fires, each with its size: what a plan's loss bound and its tail rest on.

A year takes the weather of a past one. Its fires fall on circuits, days and classes of size as the
forecast and the daily danger say. No plan enters, so that every plan meets the same fires.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.consequence import CLASS_ACRES, TOP_CLASS_ACRES, USUAL_SHARES
from planner.hazard.danger.profile import (
    LEVELS,
    WEATHER_LEVELS,
    Days,
    in_season,
    levels_reached,
    rows_of,
    span_of,
)
from planner.hazard.danger.record import DailyRecord
from planner.hazard.danger.severity import Severity
from planner.hazard.forecast.periods import Period
from planner.settings import Settings

LOW, CENTRAL, HIGH = range(3)
"""The rates of fires that the record allows: the ends of a 95% band, and the estimate."""
STEPS_IN_A_DOUBLING = 32

_BAND = (0.025, 0.975)
_CLUSTER_SHAPE = 0.07
"""The gamma shape of the factor that a week's large fires share, as in PG&E's record."""
_FIRES, _LEAST_YEARS, _USUAL_YEARS, _MOST_YEARS = 200_000, 2000, 10_000, 100_000
_LEAST_IGNITIONS = 50_000
"""The years hold so many ignitions, or a small utility's tail would rest on a few large fires."""
_GRAINS = 100
"""Small fires are pooled into so many grains of an ordinary year's loss."""


@dataclass(frozen=True)
class FireYears:
    """The fires of many simulated years. Arrays are by fire, in order of the years."""

    year_count: int
    expected_loss: float
    """The mean of a year's loss with no measure, which counts no weight on large fires."""
    least_loss: float
    year: Ints
    circuit: Ints
    loss_step: Ints
    """The fire's loss: `least_loss`, doubled for each STEPS_IN_A_DOUBLING."""
    danger_levels: Ints
    """How many of LEVELS its day reached."""
    weather_levels: Ints
    """How many of WEATHER_LEVELS its day reached."""
    is_season: Ints
    least_rate: Ints
    """The lowest of LOW, CENTRAL and HIGH at which the fire happens."""

    @cached_property
    def unmitigated_losses(self) -> Floats:
        """(years,) The loss with no measure."""
        return np.asarray(self.year_losses(1.0)[CENTRAL])

    def year_losses(self, share_left: Floats | float) -> Floats:
        """(rates, years) The loss, if each fire escapes prevention with that chance."""
        # A bit generator's raw stream is the same in every NumPy, as a later check needs.
        luck = np.random.PCG64(0).random_raw(len(self.year)) / 2.0**64
        burns = np.flatnonzero(luck < share_left)
        losses = self.least_loss * np.exp2(self.loss_step[burns] / STEPS_IN_A_DOUBLING)
        cells = self.least_rate[burns] * self.year_count + self.year[burns]
        sums = np.bincount(cells, losses, (HIGH + 1) * self.year_count)
        return np.asarray(sums.reshape(HIGH + 1, -1).cumsum(axis=0, dtype=float))


@dataclass(frozen=True)
class FireSimulator:
    """Draws the years a block of circuits at a time, as all their days would not fit in memory."""

    forecast: Floats
    class_losses: Floats
    """(circuits, classes) The loss from a mean fire of each class."""
    severity: Severity | None
    past: Sequence[Period]
    is_season: Bools
    largest_acres: float
    band: Floats
    """(2, classes) The low and the high multiple of each class's rate."""
    grain: float
    """A fire of less loss is drawn more rarely and given this one, which keeps the mean."""
    factors: Floats
    """(2, weeks, years) The multiples of the rate of other fires, and of that of the top class."""
    random: np.random.Generator

    @classmethod
    def of(
        cls,
        forecast: Floats,
        class_losses: Floats,
        common_variance: float,
        level_variance: float,
        past: Sequence[Period],
        fitted: tuple[Severity, DailyRecord] | None,
        settings: Settings,
        random: np.random.Generator,
    ) -> Self:
        """`fitted` is the severity with its record. Without one, sizes have the usual shares."""
        band = rate_band(fitted[1] if fitted else None, level_variance)
        rates = np.outer(forecast, USUAL_SHARES)
        grain = _ordinary_loss(rates.ravel(), class_losses.ravel()) / _GRAINS
        each_year = (rates * band[1] * _share_drawn(class_losses, grain)).sum()
        years = int(np.clip(_FIRES / max(each_year, 1), _LEAST_YEARS, _USUAL_YEARS))
        enough = int(_LEAST_IGNITIONS / max(forecast.sum(), _LEAST_IGNITIONS / _MOST_YEARS))
        years = min(max(years, enough, settings.evaluation.periods), _MOST_YEARS)
        common = random.gamma(1 / common_variance, common_variance, years)
        weeks = -(-max(each.days for each in past) // 7)
        clusters = random.gamma(_CLUSTER_SHAPE, 1 / _CLUSTER_SHAPE, (weeks, years))
        return cls(
            forecast=forecast,
            class_losses=class_losses,
            severity=fitted[0] if fitted else None,
            past=past,
            is_season=in_season(span_of(past), settings.operations.fire_season_months),
            largest_acres=settings.operations.largest_fire_acres,
            band=band,
            grain=grain,
            factors=np.array([np.ones_like(clusters), clusters]) * common,
            random=random,
        )

    def draw(self, days: Days) -> tuple[float, list[Floats]]:
        """Those circuits' expected loss, and tables of their fires with a row for each figure."""
        losses, years = self.class_losses[days.circuits], rows_of(self.past)
        total = np.mean([days.rate[rows].sum(axis=0) for rows in years], axis=0)
        ignitions = days.rate * (self.forecast[days.circuits] / np.where(total > 0, total, 1))
        chances: Sequence[Floats] | Floats = USUAL_SHARES
        if self.severity and days.severity is not None:
            chances = self.severity.chances(days.severity)
        expected = 0.0
        fires: list[Floats] = []
        for size, chance in enumerate(chances):
            rate, loss = ignitions * chance, losses[:, size]
            expected += float(np.mean([rate[rows].sum(axis=0) @ loss for rows in years]))
            rate *= self.band[1, size] * _share_drawn(loss, self.grain)
            fires += self._of_class(size, rate, np.maximum(loss, self.grain), days)
        return expected, fires

    def years(self, drawn: Sequence[tuple[float, list[Floats]]]) -> FireYears:
        """The years that the draws of all blocks make up."""
        fires = np.hstack([table for _, tables in drawn for table in tables])
        loss, year, circuit, *others = fires[:, np.argsort(fires[1], kind="stable")]
        least = float(loss.min()) if len(loss) else 0.0
        loss_step = np.rint(STEPS_IN_A_DOUBLING * np.log2(loss / least))
        expected = sum(each for each, _ in drawn)
        columns = (each.astype(np.int64) for each in (year, circuit, loss_step, *others))
        return FireYears(self.factors.shape[2], expected, least, *columns)

    def _of_class(self, size: int, rate: Floats, loss: Floats, days: Days) -> Iterator[Floats]:
        """One class's fires in the years that have each past year's weather, in turn."""
        random, is_top = self.random, size == len(CLASS_ACRES) - 1
        for number, rows in enumerate(rows_of(self.past)):
            factors = self.factors[int(is_top), :, number :: len(self.past)]
            week, by_week = np.arange(rows.stop - rows.start) // 7, factors.sum(axis=1)
            cells = (rate[rows] * by_week[week, None]).cumsum()
            places = np.sort(random.uniform(0, cells[-1], random.poisson(cells[-1])))
            day, circuit = np.divmod(np.searchsorted(cells, places, side="right"), rate.shape[1])
            # Within its week, a fire falls in each year in proportion to that year's factor.
            places = by_week.cumsum()[week[day]] - by_week[week[day]] * random.random(len(day))
            year = np.searchsorted(factors.cumsum()[:-1], places) % factors.shape[1]
            at, index = (rows.start + day, circuit), days.hot_dry_windy
            multiple = np.ones(len(day))
            if is_top:
                power = _power_of_acres(self.class_losses[days.circuits][circuit])
                multiple = top_class_multiples(random.random(len(day)), self.largest_acres, power)
            onset = random.uniform(0, self.band[1, size], len(day))
            yield np.array(
                [
                    loss[circuit] * multiple,
                    number + year * len(self.past),
                    days.circuits.start + circuit,
                    levels_reached(LEVELS, days.danger[at]),
                    0 * day if index is None else levels_reached(WEATHER_LEVELS, index[at]),
                    self.is_season[at[0]],
                    np.searchsorted([self.band[0, size], 1], onset),
                ]
            )


def top_class_multiples(quantiles: Floats, largest_acres: float, power: Floats | float) -> Floats:
    """Top-class fires' losses over their mean, where loss goes as that power of the acres.

    The acres have a Pareto law up to the largest, whose mean is the class's own.
    """
    # Planning loads this module but draws nothing, and SciPy is slow to import.
    from scipy.optimize import brentq
    from scipy.special import exprel

    width = np.log(largest_acres / TOP_CLASS_ACRES)

    def moment(power: Floats | float, index: float) -> Floats:
        return np.asarray(exprel((power - index) * width) / exprel(-index * width))

    index = brentq(lambda index: moment(1, index) - CLASS_ACRES[-1] / TOP_CLASS_ACRES, -5, 5)
    sizes = (1 + quantiles * np.expm1(-index * width)) ** (-1 / index)
    return np.asarray(sizes**power / moment(power, index))


def rate_band(record: DailyRecord | None, level_variance: float = 0.0) -> Floats:
    """(2, classes) How far each class's true rate may lie from its estimate, as multiples.

    It is Garwood's interval for as many independent fires as vary like the record's resampled
    years. Large fires come together, so seventeen can be worth one or two. The usual shares are
    worth a record with one fire of the top class, less the doubt about the rate of all ignitions.
    """
    from scipy.special import gammaincinv

    worth = 1 / ((1 + USUAL_SHARES[-1] / USUAL_SHARES) * (1 + level_variance) - 1)
    if record and record.is_recorded.any():
        years, days = np.unique(record.days[record.is_recorded].astype("M8[Y]"), return_counts=True)
        fires = record.ignitions
        in_year = fires.day.astype("M8[Y]") == years[:, None]
        counts = 1.0 * in_year @ (fires.size_class[:, None] == np.arange(len(worth)))
        total = counts.sum(axis=0)
        squares = ((counts - np.outer(days / days.sum(), total)) ** 2).sum(axis=0)
        own = total**2 * (1 - 1 / len(years)) / np.maximum(squares, total).clip(1)
        worth = np.maximum(worth, own)
    return np.asarray(gammaincinv([worth, worth + 1], np.array(_BAND)[:, None]) / worth)


def _power_of_acres(class_losses: Floats) -> Floats:
    """How loss grows with acres between the two largest classes: from not at all to in step."""
    large, top = class_losses[:, -2:].T.clip(np.finfo(float).tiny)
    return np.asarray(
        np.clip((np.log(top) - np.log(large)) / np.log(CLASS_ACRES[-1] / CLASS_ACRES[-2]), 0, 1)
    )


def _ordinary_loss(rates: Floats, losses: Floats) -> float:
    """A year's mean loss, if no fire cost more than the one that comes once a year."""
    order = np.argsort(-losses, kind="stable")
    yearly = np.append(losses[order], 0)[np.searchsorted(rates[order].cumsum(), 1)]
    return float(rates @ np.minimum(losses, yearly))


def _share_drawn(losses: Floats, grain: float) -> Floats:
    return np.minimum(losses / grain, 1) if grain else np.sign(losses)
