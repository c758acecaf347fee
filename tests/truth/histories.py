"""Short histories of a generated world, handed to the product as a user's would be."""

from datetime import date
from functools import cache

import numpy as np
import polars as pl

from planner.hazard import Hazard
from planner.hazard.danger import fire_weather as names
from planner.hazard.danger.record import DailyRecord, Ignitions, Shutoffs
from planner.hazard.danger.sites import SiteWeather
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import Period
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.hazard.utility import Utility
from planner.planning.expected import Pilots
from planner.planning.options import Options
from planner.settings import SolverSettings
from tests.paper import settings_with
from tests.truth.world import DAYS, SITES, Orders

PERIOD = Period(date(2025, 1, 1), date(2025, 12, 31))
SEASON = (6, 7, 8, 9, 10)
_BASE = {
    "plan.consequence": "customers",
    "plan.frontier_slacks": [],
    "solver.gap": 0.05,
    # No margin and no simulated fire depends on these counts of ignitions.
    "uncertainty.calibration_periods": 100,
    "evaluation.periods": 20,
}


def settings(**sections):
    return settings_with(_BASE, **sections)


def circuits_of(world):
    return pl.DataFrame(
        {
            "circuit_id": [f"{number:03}" for number in range(len(world.site))],
            "region": "all",
            "customers": world.customers,
            "overhead_miles": world.miles,
        }
    )


def calendar(years):
    """The days of so many years before the plan's, and each one's year and day in a climate."""
    days = np.arange(f"{PERIOD.start.year - years}", f"{PERIOD.start.year}", dtype="M8[D]")
    year = days.astype("M8[Y]")
    return days, (year - year[0]).astype(int), (days - year).astype(int)


def site_weather(climate, weather_years, site):
    """Those years of the climate, one after another. A leap year repeats its last day."""
    days, year, day = calendar(len(weather_years))
    tables = {
        names.DEFICIT: climate.deficit_hpa,
        names.HUMIDITY: climate.humidity_pct,
        names.SPEED: climate.wind_ms,
    }
    at = weather_years[year], day.clip(max=DAYS - 1)
    observed = {name: table[at].T.astype(np.float32) for name, table in tables.items()}
    positions = np.column_stack([38.0 + np.arange(SITES), np.full(SITES, -121.0)])
    return SiteWeather(days, positions, observed, site[:, None], np.ones((len(site), 1)), 1, 1e4)


def daily_record(world, fires, years):
    """The weather and the ignitions of those simulated years."""
    weather = site_weather(world.climate, years % len(world.climate), world.site)
    days, _, day_of_year = calendar(len(years))
    own = [np.arange(*np.searchsorted(fires.year, (year, year + 1))) for year in years]
    number, fire = np.repeat(np.arange(len(years)), [*map(len, own)]), np.concatenate(own)
    day = days[day_of_year == 0][number] + fires.day[fire]
    order = np.lexsort((fires.circuit[fire], day))
    real = Ignitions(day[order], fires.circuit[fire][order], fires.size[fire][order])
    return DailyRecord(
        weather=weather,
        end=days[-1].item(),
        is_recorded=np.ones(len(days), bool),
        ignitions=real,
        later_ignitions=real.where(np.zeros(len(real), bool)),
        shutoffs=Shutoffs(days[:0], np.zeros(0, int)),
        fast_trip_since=np.full(len(world.site), np.datetime64("NaT"), "M8[D]"),
    )


def utility_of(world, record):
    months, first, days = np.unique(
        record.days.astype("M8[M]"), return_index=True, return_counts=True
    )
    counts, fires = np.zeros((len(months), len(world.site)), np.int64), record.ignitions
    np.add.at(counts, (np.searchsorted(months, fires.day.astype("M8[M]")), fires.circuit), 1)
    weather = {
        name: (np.add.reduceat(daily, first, axis=1, dtype=float) / days)[world.site].T
        for name, daily in record.weather.observed.items()
    }
    static = {"overhead_miles": world.miles}
    history = History("month", record.end, months.astype("M8[D]"), days, counts, static, weather)
    return Utility(circuits_of(world), history, days=record)


@cache
def _fire_weather(climate):
    """(sites, days) What the product reads from each day of a climate."""
    weather = site_weather(climate, np.arange(len(climate)), np.arange(SITES))
    read, is_kept = names.FireWeather.of(weather, None), calendar(len(climate))[2] < DAYS
    values = {**read.everywhere, **read.at_sites, names.SPEED: weather.observed[names.SPEED]}
    return {name: each[..., is_kept] for name, each in values.items()}


def coming_danger(model, record, climate):
    """The fitted danger of each day of the climate, if its year followed the record."""
    values, past = _fire_weather(climate), record.weather.observed[names.SPEED]
    wind = (values[names.SPEED] - past.mean(axis=1)[:, None]) / past.std(axis=1)[:, None]
    values = values | dict.fromkeys((names.WIND, names.REGIONAL_WIND), wind.clip(-4, 4))
    # The first circuits lie one at each site, and the others there have the same danger.
    return model.danger(values, np.arange(SITES), wind.shape[1]).T.reshape(-1, DAYS, SITES)


def orders_of(decided, danger):
    rules = decided.rules
    columns = rules.arm_threshold, rules.off_threshold, rules.is_seasonal
    return Orders(danger, *(each[:, 0] for each in columns))


def hazard_of(world, profile, **others):
    """A hazard with the true forecast and no set, which is enough for a plan of least loss."""
    count = len(world.site)
    empty, none = IgnitionSet.of_no_ignitions(count), np.zeros((1, count), np.int64)
    return Hazard(PERIOD, world.ignitions, empty, 0.1, none, none, profile=profile, **others)


def least_loss_plan(case):
    """The plan from which the recommended one starts. It has its margin from the same search."""
    return Pilots(Options.offered(case), SolverSettings()).decided


def hot_days(world, histories, least_danger):
    """About how bad a year each history foretells, in trips on the days above that danger."""
    sky = world.climate
    by_year = (sky.trips * (sky.danger > least_danger)).sum(axis=(1, 2))[histories % len(sky)]
    return by_year.mean(axis=1) + by_year.std(axis=1)


def large_fires(fires, histories):
    """Each history's fires of the top class. Those of the next settle ties."""
    counts = np.bincount(fires.year, (fires.size == 4) + 0.1 * (fires.size == 3), fires.year_count)
    return counts[histories].sum(axis=1)


def spread_histories(random, fires, years, count, first, second=None):
    """Histories of so many years, as a Latin hypercube in one or two scores of a history.

    Each history is as likely to be taken as in a simple sample, whose mean has far more noise.
    """
    drawn = random.integers(fires.year_count, size=(count * count * 20, years))
    strata = np.split(drawn[np.argsort(first(drawn), kind="stable")], count)
    places = 20 * random.permutation(count) + random.integers(20, size=count)
    pairs = zip(strata, places, strict=True)
    return np.array(
        [each[np.argsort((second or first)(each), kind="stable")[n]] for each, n in pairs]
    )


def coverage(name, shares, scores, shared_years=np.inf):
    """The mean of the histories' shares of years. It is printed with its standard error.

    That comes from histories of neighbouring scores, and from any true years that they share.
    """
    mean, steps = np.mean(shares), np.diff(np.array(shares)[np.argsort(scores, kind="stable")])
    error = np.sqrt(np.mean(steps**2) / 2 / len(shares) + mean * (1 - mean) / shared_years)
    print(f"{name}: {mean:.1%} ± {error:.1%}, from {len(shares)} histories")  # noqa: T201
    assert error < 0.025, "too few histories to tell"
    return mean
