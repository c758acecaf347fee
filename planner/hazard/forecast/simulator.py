"""Forecasts and simulated periods, from an ignition model, the weather and the extra variation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.hazard.forecast.history import History, fill_weather
from planner.hazard.forecast.model import Diagnostic, FitReport, RateModel, beside_the_record
from planner.hazard.forecast.periods import (
    Calendar,
    Period,
    days_within,
    month_of_year,
    steps_covering,
)
from planner.hazard.forecast.variation import (
    SHAPE_RANGE,
    CircuitEffects,
    CommonFactor,
    fit_circuit_effects,
    fit_common_factor,
)
from planner.hazard.forecast.weather import WeatherGenerator, fit_weather
from planner.settings import ForecastSettings, Step

FEW_PERIODS = 4


@dataclass(frozen=True)
class IgnitionDistribution:
    """The distribution of one period's ignitions."""

    by_weather: Floats
    """(runs, circuits) The model's ignitions under each of many equally likely runs of weather."""
    circuit_effects: CircuitEffects
    common_factor: CommonFactor

    @property
    def forecast(self) -> Floats:
        """(circuits,) The expected ignitions: exactly the mean of what `simulate` draws."""
        return np.asarray(self.by_weather.mean(axis=0) * self.circuit_effects.mean)

    def thinned(self, share_left: Floats) -> "IgnitionDistribution":
        """The distribution with only that share of each circuit's ignitions."""
        return replace(self, by_weather=self.by_weather * share_left)

    def simulate(self, count: int, random: np.random.Generator) -> Ints:
        """(count, circuits) Independent outcomes of the period."""
        periods = np.empty((count, self.by_weather.shape[1]), dtype=np.int64)
        for period in periods:
            means = self.by_weather[random.integers(len(self.by_weather))]
            factors = self.common_factor.draw(random) * self.circuit_effects.draw(random)
            period[:] = random.poisson(means * factors)
        return periods


@dataclass(frozen=True)
class Simulator:
    step: Step
    rates: RateModel
    weather: WeatherGenerator | None
    """The generator of weather. None if the rates do not depend on it."""
    circuit_effects: CircuitEffects
    common_factor_in: Callable[[Period], CommonFactor]
    report: FitReport

    def distribution(self, period: Period, random: np.random.Generator) -> IgnitionDistribution:
        """A period's ignitions as seen from climatology, with nothing known of its own weather."""
        by_weather = ignitions_by_weather(period, self.step, self.rates, self.weather, random)
        return IgnitionDistribution(by_weather, self.circuit_effects, self.common_factor_in(period))


def ignitions_by_weather(
    period: Period,
    step: Step,
    rates: RateModel,
    weather: WeatherGenerator | None,
    random: np.random.Generator,
) -> Floats:
    """(runs, circuits) The model's ignitions in the period under each run of generated weather."""
    starts = steps_covering(period, step)
    days = days_within(period, starts, step).astype(np.float64)
    runs = (
        (weather.simulate(starts, random) for _ in range(rates.weather_runs)) if weather else [{}]
    )
    return np.array([days @ rates.daily_rates(starts, run) for run in runs])


def fitted_ignitions(history: History, rates: RateModel) -> Floats:
    """(recorded steps, circuits) The model's ignitions under the real weather and fast-trip."""
    starts, is_recorded = history.step_starts, history.recorded_days > 0
    weather = {
        name: fill_weather(history.weather[name], starts)[is_recorded]
        for name in rates.weather_names
    }
    expected = rates.daily_rates(starts[is_recorded], weather)
    expected *= history.exposure_days[is_recorded]
    return expected


def fit_simulator(
    history: History, rates: RateModel, calendar: Calendar, settings: ForecastSettings
) -> Simulator:
    """Fit the weather generator, and the variation that the rates leave unexplained."""
    if not history.has_record and settings.model == "rates":
        return _poisson_simulator(history, rates)
    is_recorded, names = history.recorded_days > 0, rates.weather_names
    expected = fitted_ignitions(history, rates)
    observed = history.ignitions[is_recorded].astype(np.float64)
    by_step = np.zeros(len(is_recorded))
    by_step[is_recorded] = expected.sum(axis=1)

    effects = fit_circuit_effects(history, expected.sum(axis=0), settings.model == "rates")
    if not settings.uses_circuit_effects:
        effects = effects.without_record()
    factor_in = partial(fit_common_factor, history, by_step, calendar)
    factor = factor_in(calendar.period)
    generator = fit_weather(history, names, settings.weather_components) if names else None
    report = _diagnostics(_variation(effects, factor, generator))
    if history.has_record:
        report = _diagnostics(_totals(observed, expected)) + report
        report += FitReport(notes=_notes(history, calendar, factor))
        report += beside_the_record(history, expected)
    return Simulator(history.step, rates, generator, effects, factor_in, report)


def _poisson_simulator(history: History, rates: RateModel) -> Simulator:
    """A simulator of plain Poisson counts: with no record, nothing shows any further variation."""
    shape = np.full(history.ignitions.shape[1], SHAPE_RANGE[1])
    effects = CircuitEffects(SHAPE_RANGE[1], shape, shape)
    factor = CommonFactor(1 / SHAPE_RANGE[1], past_periods=0)
    note = (
        "There is no ignition record. The stated rates are taken as exact and as even through the "
        "year, and counts as Poisson, so real periods may vary more than the simulated ones."
    )
    return Simulator(history.step, rates, None, effects, lambda _: factor, FitReport(notes=(note,)))


def _diagnostics(figures: list[tuple[str, float, str]]) -> FitReport:
    return FitReport(diagnostics=tuple(Diagnostic(n, float(v), text) for n, v, text in figures))


def _totals(observed: Floats, expected: Floats) -> list[tuple[str, float, str]]:
    """Observed and fitted ignitions, in all and on the circuits that the model ranks highest."""
    pearson = ((observed - expected) ** 2 / np.maximum(expected, np.finfo(float).tiny)).mean()
    riskiest = np.argsort(-expected.sum(axis=0), kind="stable")[: -(-expected.shape[1] // 5)]
    top = "on the fifth of circuits with the highest fitted rates"
    return [
        ("observed_ignitions", observed.sum(), "Ignitions in the steps that were fitted"),
        ("fitted_ignitions", expected.sum(), "Ignitions that the model gives for those steps"),
        ("top_fifth_observed_ignitions", observed[:, riskiest].sum(), f"Ignitions {top}"),
        ("top_fifth_fitted_ignitions", expected[:, riskiest].sum(), f"Fitted ignitions {top}"),
        ("dispersion", pearson, "Mean squared Pearson residual; near 1 for Poisson counts"),
    ]


def _variation(
    effects: CircuitEffects, factor: CommonFactor, generator: WeatherGenerator | None
) -> list[tuple[str, float, str]]:
    figures = [
        ("circuit_effect_shape", effects.prior_shape, "Gamma shape of circuits' lasting effects"),
        ("common_factor_sd", factor.variance**0.5, "Spread of the factor common to a period"),
    ]
    if generator:
        figures += [
            ("weather_components", len(generator.transition), "Principal components kept"),
            ("weather_explained_share", generator.explained_share, "Anomalies' variance in them"),
        ]
    return figures


def _notes(history: History, calendar: Calendar, factor: CommonFactor) -> tuple[str, ...]:
    notes = []
    if round(factor.past_periods) < FEW_PERIODS:
        notes.append(
            f"The fit rests on fewer than {FEW_PERIODS} like {calendar.kind}s, too few to show how "
            f"much one {calendar.kind} differs from another. Simulated periods may vary too little."
        )
    recorded = month_of_year(history.step_starts[history.recorded_days > 0])
    if not np.isin(month_of_year(steps_covering(calendar.period, "month")), recorded).all():
        notes.append(
            "The planning period has months of the year that the ignition record never covers. "
            "Their rates are carried over from the other months."
        )
    return tuple(notes)
