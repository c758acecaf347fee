"""The paper's case study for one seed: years generated from a real history, and sets on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from planner.common.arrays import Dates, Floats, Ints, one_thread
from planner.hazard import SECONDARY_PERIODS, Hazard
from planner.hazard.draws import random_generator
from planner.hazard.forecast.glm import fit_glm, refit_glm
from planner.hazard.forecast.history import History
from planner.hazard.forecast.model import FittedModel, RateModel
from planner.hazard.forecast.periods import Calendar, Period, days_within, steps_covering
from planner.hazard.forecast.weather import fit_weather
from planner.settings import Settings
from planner.studies.known_weather import Record, sets_for_last_period

WEATHER_COMPONENTS = 8
TRAINING_YEARS = 20
CALIBRATION_YEARS = 200
MISCOVERAGE = 0.6


@dataclass(frozen=True)
class _Year:
    period: Period
    step_starts: Dates
    days: Ints
    weather: dict[str, Floats]

    def means(self, rates: RateModel) -> Floats:
        """(steps, circuits) Expected ignitions."""
        return self.days[:, None] * rates.daily_rates(self.step_starts, self.weather)


def experiment(
    history: History,
    consequence: Floats,
    regions: Sequence[str | None],
    settings: Settings,
    seed: int,
) -> tuple[Hazard, Ints]:
    """The hazard of a held-out year whose weather is known, and its ignitions by circuit.

    The settings give the covariates and the run's own kind of set; the paper gives the rest.
    """
    with one_thread():
        truth = fit_glm(
            history, settings.forecast.covariates, random_generator(settings.run.seed, "fit")
        )
        record, means = _generated_record(history, truth, seed)
    forecast = record.forecasts[-1]
    own, comparisons = sets_for_last_period(
        record,
        consequence,
        regions,
        settings.uncertainty.model_copy(update={"miscoverage": MISCOVERAGE}),
        random_generator(seed, "groups"),
    )
    hazard = Hazard(
        Calendar.after(history.end, "year").period,
        forecast,
        own,
        MISCOVERAGE,
        random_generator(seed, "ties").poisson(forecast, (SECONDARY_PERIODS, len(means))),
        random_generator(seed, "evaluation").poisson(
            means, (settings.evaluation.periods, len(means))
        ),
        comparisons,
    )
    return hazard, record.ignitions[-1]


def _generated_record(history: History, truth: FittedModel, seed: int) -> tuple[Record, Floats]:
    """Years drawn from the true model and forecast by a refitted one, and the last's true means."""
    years = _years(history, truth.rates.weather_names, random_generator(seed, "weather"))
    random = random_generator(seed, "ignitions")
    training = list(islice(years, TRAINING_YEARS))
    by_step = [random.poisson(year.means(truth.rates)) for year in training]
    refitted = refit_glm(
        _as_history(history, training, by_step), truth, random_generator(seed, "fit")
    )

    ignitions = [counts.sum(axis=0) for counts in by_step]
    forecasts = [year.means(refitted).sum(axis=0) for year in training]
    for year in islice(years, CALIBRATION_YEARS + 1):
        means = year.means(truth.rates).sum(axis=0)
        ignitions.append(random.poisson(means))
        forecasts.append(year.means(refitted).sum(axis=0))
    return Record(np.array(ignitions), np.array(forecasts), TRAINING_YEARS), means


def _years(
    history: History, weather_names: tuple[str, ...], random: np.random.Generator
) -> Iterator[_Year]:
    """One unbroken run of generated weather from the end of the history on, a year at a time."""
    generator = fit_weather(history, weather_names, WEATHER_COMPONENTS) if weather_names else None
    end, state = history.end, None
    while True:
        period = Calendar.after(end, "year").period
        starts, end = steps_covering(period, history.step), period.end
        weather = {}
        if generator:
            components = generator.components(len(starts), random, state)
            weather, state = generator.weather(starts, components), components[-1]
        yield _Year(period, starts, days_within(period, starts, history.step), weather)


def _as_history(real: History, years: Sequence[_Year], ignitions: Sequence[Ints]) -> History:
    """Generated years as a history. A week that straddles two is in both, with its days in each."""
    return replace(
        real,
        end=years[-1].period.end,
        step_starts=np.concatenate([year.step_starts for year in years]),
        recorded_days=np.concatenate([year.days for year in years]),
        ignitions=np.concatenate(ignitions),
        protection=None,
        weather={
            name: np.concatenate([year.weather[name] for year in years])
            for name in years[0].weather
        },
    )
