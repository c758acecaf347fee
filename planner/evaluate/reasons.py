"""The weather that raises a day's danger, in words and in the reader's units."""

from dataclasses import dataclass

from planner.hazard.danger import fire_weather as kinds
from planner.operations.danger_ranges import DangerRanges

_REASONS = {
    kinds.INDEX: "fire potential index of {value:.3g}",
    kinds.DEFICIT: "vapor pressure deficit of {value:.0f} hPa",
    kinds.HUMIDITY: "humidity down to {value:.0f}%",
    kinds.TEMPERATURE: "temperature up to {degrees}",
    kinds.RAIN: "{depth} of rain",
    kinds.WIND: "{statistic}wind {speeds}",
    kinds.REGIONAL_WIND: "{statistic}regional wind {speeds}",
    kinds.GUST: "gusts {speeds}",
    kinds.PAST_RAIN: "{depth} of rain a day in recent weeks",
    kinds.WET_DAYS: "rain on {value:.0%} of recent days",
    kinds.RECENT_DEFICIT: "a vapor pressure deficit of {value:.0f} hPa in the last days",
    kinds.PAST_DEFICIT: "a vapor pressure deficit of {value:.0f} hPa in recent weeks",
    kinds.YEAR_ANGLE: "the time of year",
}
_MPH_IN_MS, _INCH_IN_MM = 0.44704, 25.4


@dataclass(frozen=True)
class Units:
    is_metric: bool

    def degrees(self, celsius: float) -> str:
        return f"{celsius:z.0f} °C" if self.is_metric else f"{celsius * 1.8 + 32:z.0f} °F"

    def depth(self, mm: float) -> str:
        return f"{mm:.1f} mm" if self.is_metric else f"{mm / _INCH_IN_MM:.2f} inches"

    def speeds(self, ms: float, usual_ms: float) -> str:
        if self.is_metric:
            return f"{ms:.1f} m/s (usual {usual_ms:.1f})"
        return f"{ms / _MPH_IN_MS:.0f} mph (usual {usual_ms / _MPH_IN_MS:.0f})"


UNITS = {"us": Units(is_metric=False), "metric": Units(is_metric=True)}


def reason(name: str, ranges: DangerRanges, cell: tuple[int, int], units: Units) -> str:
    """One kind of fire weather on a circuit and day."""
    if name not in ranges.winds:
        value = ranges.known[name][cell]
        own = {"degrees": units.degrees(value), "depth": units.depth(value)}
        return _REASONS[name].format(value=value, **own)
    speed, usual, share_mean = ranges.winds[name][:, *cell]
    # Neither word is true of a circuit between sites of both kinds.
    statistic = {0.0: "highest ", 1.0: "mean "}.get(round(float(share_mean), 1), "")
    return _REASONS[name].format(statistic=statistic, speeds=units.speeds(speed, usual))
