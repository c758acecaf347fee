"""A generated utility whose truth is known, and a plain simulation of its years.

Nothing here comes from the product. A year has the weather of one of a climate's equally likely
years. Its fires and trips are drawn one by one. The figures are near those of PG&E's reports.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import expit

DAYS, WEEKS, SITES = 365, 53, 6
STEADY, STORMY = 0.4, 1.0
"""The swings of two climates."""
EDGES = np.array([0.01, 0.25, 10, 100, 1000, 1_000_000])
MEAN_ACRES = np.array([0.1, 2, 30, 300, 10_000])
PASSING_LOG_ODDS = np.array([-1.35, -1.8, -1.0, -0.6])
"""Of a fire's growing past each edge, on a day that adds nothing."""
CLUSTER_SHAPE, IGNITIONS_YEARLY_SD = 0.07, 0.1
TRIPS_WEEKLY_SD, TRIPS_YEARLY_SD, TRIPS_CIRCUIT_SD = 0.2, 0.07, 0.64
REACH_BETA = 0.58, 0.48
"""A trip reaches 55% of its circuit, and the mean square over the mean is 0.77."""
TRIP_MINUTES, TRIP_MINUTES_SD, SHUTOFF_MINUTES = 193, 0.7, 2160
IS_SEASON = (np.arange(DAYS) >= 151) & (np.arange(DAYS) < 304)
FAST_TRIP_PREVENTS, SHUTOFF_PREVENTS = 0.55, 0.84


def shocks(random, sd, shape):
    """Multiples with a mean of 1."""
    return random.gamma(sd**-2, sd**2, shape) if sd else np.ones(shape)


@dataclass(frozen=True, eq=False)
class Climate:
    """Tables by year, day and site."""

    deficit_hpa: np.ndarray
    humidity_pct: np.ndarray
    wind_ms: np.ndarray

    def __len__(self):
        return len(self.wind_ms)

    @cached_property
    def danger(self):
        """The day's ignitions over those of the site's mean day."""
        rate = np.exp(0.06 * self.deficit_hpa + 0.24 * (self.wind_ms - 5).clip(0, 12))
        return rate / rate.mean(axis=(0, 1))

    @cached_property
    def trips(self):
        """The day's trips over those of a day of danger 1."""
        return (np.maximum(self.danger, 1) ** 0.84).astype(np.float32)

    @cached_property
    def growth(self):
        """What the day adds to the log odds that a fire passes each edge."""
        return 0.012 * (35 - self.humidity_pct) + 0.06 * (self.wind_ms - 5)

    @cached_property
    def class_shares(self):
        """(classes, years, days, sites)"""
        passing = expit(PASSING_LOG_ODDS[:, None, None, None] + self.growth).cumprod(axis=0)
        return -np.diff(passing, axis=0, prepend=1, append=0)

    @cached_property
    def mean_acres(self):
        """Of the mean ignition at each site."""
        return MEAN_ACRES @ (self.class_shares * self.danger).mean(axis=(1, 2))


@cache
def climate(years, swing):
    """Dry and wet years, and dry autumn storms that strike most sites at once.

    `swing` scales both.
    """
    random, day = np.random.default_rng(0), np.arange(DAYS)[:, None]

    def lasting(memory):
        shared, own = (random.normal(size=(years, DAYS, n)) for n in (1, SITES))
        return lfilter([(1 - memory**2) ** 0.5], [1, -memory], 0.8 * shared + 0.6 * own, axis=1)

    dry, stormy = random.normal(0, swing, (years, 1, 1)), shocks(random, 0.3, (years, 1, 1))
    begins = random.random((years, DAYS, 1)) < stormy * (0.006 + 0.05 * (abs(day - 285) < 40))
    strength = begins * random.gamma(3, 1.8 * swing, begins.shape)
    struck = strength * (random.random((years, DAYS, SITES)) < 0.7)
    storm = lfilter([1, 0.6, 0.2], [1], struck, axis=1)
    summer = -np.cos(2 * np.pi * (day - 25) / DAYS)
    celsius = np.linspace(18, 24, SITES) + 9 * summer + 0.7 * dry + 3.5 * lasting(0.75)
    humidity = 100 * expit(-0.6 - 0.7 * summer - 0.12 * (dry + storm) + 0.55 * lasting(0.7))
    saturation = 6.112 * np.exp(17.62 * celsius / (243.12 + celsius))
    wind = 4 * np.exp(0.28 * lasting(0.4)) + storm
    return Climate(saturation * (1 - humidity / 100), humidity, wind)


def by_week(table):
    """A table by year and day, with its days in weeks."""
    padded = np.pad(table, [(0, 0), (0, 7 * WEEKS - DAYS)] + [(0, 0)] * (table.ndim - 2))
    return padded.reshape(len(table), WEEKS, 7, *table.shape[2:])


def one_by_one(counts):
    """The row and the column of each event that a table counts."""
    return np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])


def events(random, rates, multiples):
    """The year, week and place of Poisson events.

    `rates` is by year of the climate, week and place. `multiples` is by year and week, and the
    years take the climate's in turn.
    """
    totals, ends = rates.sum(axis=2), rates.cumsum()
    weather = np.arange(len(multiples)) % len(rates)
    counts = random.poisson(totals[weather] * multiples)
    year, week = one_by_one(counts)
    at = weather[year], week
    marks = ends.reshape(rates.shape)[..., -1][at] - totals[at] * random.random(len(year))
    return year, week, np.searchsorted(ends, marks) % rates.shape[2]


def acres(random, size, count):
    """A Pareto law between the edges of a class, with the mean of that class."""
    low, high = EDGES[size : size + 2]

    def mean(a):
        return a / (a - 1) * (low ** (1 - a) - high ** (1 - a)) / (low**-a - high**-a)

    a = brentq(lambda a: mean(a) - MEAN_ACRES[size], -2.1, 3.3)
    return (low**-a - random.random(count) * (low**-a - high**-a)) ** (-1 / a)


@dataclass(frozen=True)
class Fires:
    """Arrays are by fire, in order of the years."""

    year_count: int
    year: np.ndarray
    day: np.ndarray
    circuit: np.ndarray
    size: np.ndarray
    acres: np.ndarray


@dataclass(frozen=True)
class Orders:
    """A plan as a control room has it: a danger by year, day and site, and circuits' thresholds."""

    danger: np.ndarray
    arm_from: np.ndarray
    off_from: np.ndarray
    is_seasonal: np.ndarray
    """Whether fast-trip is armed from June to October instead."""


@dataclass(frozen=True, eq=False)
class World:
    """Arrays are by circuit."""

    climate: Climate
    site: np.ndarray
    miles: np.ndarray
    customers: np.ndarray
    ignitions: np.ndarray
    """In a mean year."""

    @classmethod
    def drawn(cls, circuits, swing, ignitions_per_mile=0.008, climate_years=200):
        random = np.random.default_rng(circuits)
        miles, customers = random.lognormal((3.7, 6.9), 0.8, (circuits, 2)).T
        ignitions = ignitions_per_mile * miles * shocks(random, 0.5, circuits)
        site = np.arange(circuits) % SITES
        return cls(climate(climate_years, swing), site, miles, customers.round(), ignitions)

    @property
    def interruptions_per_day(self):
        """Of each customer, on an armed day of danger 1."""
        return 0.0046 * (self.miles / 50) ** 0.48

    @property
    def loss_per_acre(self):
        """Such that the utility's mean ignition costs its circuit's customers."""
        acres = np.average(self.climate.mean_acres[self.site], weights=self.ignitions)
        return self.customers / acres

    def fires(self, random, years, least_size=0):
        """The ignitions of so many years with no measure. A week's largest come together."""
        sky, tables = self.climate, []
        at_site = np.bincount(self.site, self.ignitions)
        yearly = shocks(random, IGNITIONS_YEARLY_SD, (years, 1))
        for size, share in enumerate(sky.class_shares[least_size:], least_size):
            weekly = shocks(random, (size == 4) * CLUSTER_SHAPE**-0.5, (years, WEEKS))
            rates = by_week(sky.danger * share * at_site / DAYS).reshape(len(sky), WEEKS, -1)
            year, week, place = events(random, rates, yearly * weekly)
            weekday, site = np.divmod(place, SITES)
            circuit = np.empty_like(site)
            for each, total in enumerate(at_site):
                chances = self.ignitions * (self.site == each) / total
                circuit[site == each] = random.choice(len(chances), (site == each).sum(), p=chances)
            burnt = acres(random, size, len(year))
            tables.append((year, 7 * week + weekday, circuit, 0 * year + size, burnt))
        columns = [np.concatenate(each) for each in zip(*tables, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        return Fires(years, *(each[order] for each in columns))

    def losses(self, random, fires, orders=None):
        """Each year's loss. A measure prevents a fire, or does nothing to it."""
        loss = fires.acres * self.loss_per_acre[fires.circuit]
        if orders:
            at = fires.circuit
            danger = orders.danger[fires.year % len(self.climate), fires.day, self.site[at]]
            is_armed = danger >= orders.arm_from[at]
            is_armed |= IS_SEASON[fires.day] & orders.is_seasonal[at]
            is_off = danger >= orders.off_from[at]
            prevented = np.where(is_off, SHUTOFF_PREVENTS, FAST_TRIP_PREVENTS * is_armed)
            loss = loss * (random.random(len(loss)) >= prevented)
        return np.bincount(fires.year, loss, fires.year_count)

    def outages(self, random, orders, years=1000, circuit_sd=TRIPS_CIRCUIT_SD):
        """Each year's SAIFI and SAIDI.

        Circuits trip unlike their length by `circuit_sd`. No history shows which way, so that is
        drawn anew for each year.
        """
        sky, shares = self.climate, self.customers / self.customers.sum()
        rules = np.column_stack([self.site, orders.arm_from, orders.off_from, orders.is_seasonal])
        acting = np.flatnonzero(np.isfinite(rules[:, 1:3]).any(axis=1) | orders.is_seasonal)
        if not len(acting):
            return np.zeros((2, years))
        distinct, rule = np.unique(rules[acting], axis=0, return_inverse=True)
        site = distinct[:, 0].astype(int)
        danger = orders.danger[..., site]
        is_off = danger >= distinct[:, 2]
        is_armed = (danger >= distinct[:, 1]) & ~is_off | IS_SEASON[:, None] & (distinct[:, 3] > 0)

        weekly = by_week(is_armed * sky.trips[..., site]).sum(axis=2)
        multiples = shocks(random, TRIPS_WEEKLY_SD, (years // len(sky), len(sky), WEEKS))
        days = np.einsum("nyw,ywr->nyr", multiples, weekly).reshape(years, -1)[:, rule]
        days *= shocks(random, TRIPS_YEARLY_SD, (years, 1)) * shocks(random, circuit_sd, days.shape)
        interruptions = days * self.interruptions_per_day[acting]
        counts = random.poisson(interruptions * sum(REACH_BETA) / REACH_BETA[0])
        year, place = one_by_one(counts)
        out = shares[acting[place]] * random.beta(*REACH_BETA, len(year))
        minutes = TRIP_MINUTES * shocks(random, TRIP_MINUTES_SD, len(year))

        # A shutoff is one interruption, and each day after its first adds a day.
        further = (is_off[:, 1:] & is_off[:, :-1]).sum(axis=1)[:, rule] @ shares[acting]
        first = is_off.sum(axis=1)[:, rule] @ shares[acting] - further
        shutoffs = np.array([first, SHUTOFF_MINUTES * first + 1440 * further])
        trips = [np.bincount(year, each, years) for each in (out, out * minutes)]
        return trips + shutoffs[:, np.arange(years) % len(sky)]
