"""The days to which the daily danger is fitted, and its terms on them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.danger.fire_weather import FireWeather
from planner.hazard.danger.model import Span
from planner.hazard.danger.rate import MatchedDays, matched_days
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.hazard.danger.terms import TERMS, needs_of


@dataclass(frozen=True)
class FittedDays:
    record: DailyRecord
    weather: FireWeather
    is_fitted: Bools
    """(days,) The days whose weather sets each circuit's mean day."""
    spans: Mapping[str, Span]
    """The span of each variable that is known on most of the fitted days."""

    @classmethod
    def of(cls, record: DailyRecord, index_column: str | None, until: date | None = None) -> Self:
        """Of the days with weather: those up to `until`, or else the recorded ones, or else all."""
        weather, known = FireWeather.of(record.weather, index_column), record.has_weather
        earlier = record.days <= np.datetime64(until or record.end)
        choices = (earlier,) if until else (record.is_recorded, earlier)
        is_fitted = next((known & each for each in choices if (known & each).any()), known)
        return cls(record, weather, is_fitted, dict(_spans(weather, is_fitted)))

    def terms_on(self, terms: Iterable[str], circuits: Ints, days: Ints) -> dict[str, Floats]:
        """Each term's values on chosen days: a row of `days` for each of `circuits`."""
        values = self.weather.on(needs_of(terms), circuits, days)
        held = {name: self.spans[name].hold(each) for name, each in values.items()}
        return {term: TERMS[term](held).astype(float) for term in terms}

    def terms_of(self, fires: Ignitions, terms: Iterable[str]) -> dict[str, Floats]:
        """Each term's value for each ignition."""
        columns = self.terms_on(terms, fires.circuit, self.record.index(fires.day)[:, None])
        return {term: each[:, 0] for term, each in columns.items()}

    def matched(self, terms: Iterable[str], effectiveness: Floats) -> tuple[MatchedDays, int]:
        """The ignitions with their matched days, and how many are left out as shut off."""
        record, fires = self.record, self.record.ignitions
        days, exists = matched_days(fires.day)
        rows = record.index(days).clip(0, len(record.days) - 1)
        exposure = record.exposure(days, fires.circuit[:, None], effectiveness)
        shut_off = int((exposure[:, 0] == 0).sum())
        exposure *= (
            exists & (record.days[rows] == days) & (self.is_fitted & record.is_recorded)[rows]
        )
        is_used = exposure[:, 0] > 0
        columns = self.terms_on(terms, fires.circuit[is_used], rows[is_used])
        return MatchedDays(fires.day[is_used], exposure[is_used], columns), shut_off


def _spans(weather: FireWeather, is_fitted: Bools) -> Iterator[tuple[str, Span]]:
    for name, everywhere in weather.everywhere.items():
        if np.isnan(everywhere[is_fitted]).mean() > 0.5:
            continue
        values = weather.at_sites.get(name, everywhere)[..., is_fitted]
        values = values[~np.isnan(values)]
        if len(values):
            yield name, Span(float(values.min()), float(np.median(values)), float(values.max()))
