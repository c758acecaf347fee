"""A forecast's rows as readings of local days, reduced to the loaded weather's daily statistics.

An empty cell is null, and another column may stand for it. A cell at fault is NaN, which spreads to
all that is worked out from it. staging.stg_weather gives loaded weather the same days and limits.

Where loaded days have only their mean wind, that stands as their highest, and a forecast must give
its mean too. The formulas, and their order, are those of dbt's macro `derived_readings`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial

import polars as pl

from planner.hazard.danger.fire_weather import DEFICIT, HUMIDITY, RAIN, SPEED, TEMPERATURE

POSSIBLE = {
    **dict.fromkeys(("temperature_c", "temperature_max_c", "temperature_min_c"), (-70, 57)),
    **dict.fromkeys(("relative_humidity_pct", "relative_humidity_min_pct"), (0, 105)),
    **dict.fromkeys(("wind_speed_ms", "wind_speed_max_ms"), (0, 60)),
    **dict.fromkeys(("wind_u_ms", "wind_v_ms"), (-60, 60)),
    "dew_point_c": (-80, 36),
    "vapor_pressure_deficit_max_hpa": (-1, 175),
    "specific_humidity_kgkg": (0, 0.05),
    "wind_gust_ms": (0, 95),
    "pressure_hpa": (300, 1100),
    "precipitation_mm": (0, 1900),
    "precipitation_hours": (0.01, 8784),
}
SITE = ("latitude", "longitude")
SITE_DAY = ("day", *SITE)
IS_PAST = "is_past"
"""A file's column that is 1 on the days before those for which advice is wanted."""
IS_CELL = pl.col("site_id").str.contains(r"^i\d+_j\d+$").fill_null(False)
"""Whether a row is of a GRIB grid's cell, whose times are instants and whose units are sure."""
IMPOSSIBLE = "is impossible"
UNREADABLE = "is not a number"

_REPEAT = (
    "the same time is repeated with other values (keep the newest, or give the time of issue in a "
    "column named issued)"
)
_OF_A_WHOLE_DAY = ("temperature_max_c", "temperature_min_c", "relative_humidity_min_pct")
# A time zone's midnight is within three hours of the sun's.
_ZONE_HOURS = 3
# A day's mean dew point may pass its mean temperature by a little, if they are rounded apart.
_MOST_DEW_ABOVE_AIR_C = 5
# Between a day's readings. Any more, and its peak may pass unseen.
MOST_HOURS_APART = 3
_MOST_HOURS_APART_FOR_A_MEAN = 6


def fault_of(column: str) -> str:
    """The column that says why a cell is NaN."""
    return f"fault of {column}"


def ahead_of_utc_s() -> pl.Expr:
    """A site's local time is the sun's, which moves one degree in four minutes."""
    return (pl.col("longitude") * 240).round()


def local_day(utc: datetime, sites: pl.DataFrame) -> date:
    """The day at the westernmost site, where it ends last."""
    return (utc + timedelta(seconds=sites.select(ahead_of_utc_s().min()).item())).date()


def as_readings(records: pl.DataFrame, columns: list[str], daily_hour: int) -> pl.DataFrame:
    """A row for each site and time, with its local `day` and `hour`, and whether it `is_hourly`.

    `daily_hour` is the time of day with which loaded days are stamped.
    """
    rows = records.select(
        *SITE,
        "time",
        "is_utc",
        is_cell=IS_CELL,
        **{fault_of(name): _fault(name, columns) for name in columns},
        **{name: pl.col(name).cast(pl.Float64) for name in columns},
    )
    rows = _merged(rows, columns).with_columns(
        pl.when(pl.col(fault_of(name)).is_null()).then(name).otherwise(float("nan"))
        for name in columns
    )
    return _in_local_days(rows, daily_hour).sort(*SITE_DAY, "hour")


def _fault(name: str, columns: list[str]) -> pl.Expr:
    value = pl.col(name)
    is_possible = value.is_between(*POSSIBLE.get(name, (-1e15, 1e15)))
    if air := [each for each in ("temperature_max_c", "temperature_c") if each in columns]:
        is_supersaturated = value > pl.coalesce(air) + _MOST_DEW_ABOVE_AIR_C
        is_possible &= ~(is_supersaturated.fill_null(False) & pl.lit(name == "dew_point_c"))
    fault = pl.coalesce(
        pl.col("problem").str.extract(f'(?:^|; )({pl.escape_regex(name)} "[^;]*)'),
        pl.when(~is_possible).then(pl.format(f"{name} of {{}} {IMPOSSIBLE}", value.round(6))),
    )
    return pl.format("row {}: {}", "source_row", fault)


def _merged(rows: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """One row for each site and time. Repeats may fill each other's cells, but not disagree."""
    merged = [pl.col("is_cell").any()]
    for name in columns:
        differs = pl.when(pl.col(name).min() != pl.col(name).max()).then(pl.lit(_REPEAT))
        merged += [pl.col(name).min(), pl.coalesce(pl.col(fault_of(name)).min(), differs)]
    return rows.group_by(*SITE, "time", "is_utc").agg(merged)


def _in_local_days(rows: pl.DataFrame, daily_hour: int) -> pl.DataFrame:
    time, is_utc = pl.col("time"), pl.col("is_utc")
    clock = time.dt.hour() + time.dt.minute() / 60
    # A site that reports once a day stamps the day itself: at midnight UTC, or at its own midnight.
    is_stamp = (clock.max() - clock.min() <= 1) & (time.dt.minute().max() == 0)
    is_stamp = is_stamp.over(*SITE, "is_utc") & ~pl.col("is_cell")
    ahead_s = ahead_of_utc_s() + is_stamp * _ZONE_HOURS * 3600
    is_as_written = ~is_utc | (is_stamp & (clock.max().over(*SITE, "is_utc") == 0))
    local = pl.when(is_as_written).then(time).otherwise(time + pl.duration(seconds=ahead_s))
    rows = rows.with_columns(local=local, is_as_written=is_as_written, is_stamp=is_stamp)
    local = pl.col("local")
    rows = rows.with_columns(
        day=local.dt.date(), hour=local.dt.hour() + local.dt.minute() / 60
    ).with_columns(is_alone=pl.len().over(SITE_DAY) == 1)

    # One reading is a whole day's if it is stamped as one, or has what only a day's row has.
    hour, is_alone = pl.col("hour"), pl.col("is_alone")
    is_midnight = (hour == 0) | (~pl.col("is_as_written") & (hour <= 2 * _ZONE_HOURS))
    is_stamped = ~pl.col("is_cell") & (is_midnight | (time.dt.hour() == daily_hour))
    signs = [
        pl.col(name).is_not_null() & (is_alone | pl.col(name).is_null()).all()
        for name in _OF_A_WHOLE_DAY
        if name in rows.columns
    ]
    is_daily = is_alone & pl.any_horizontal(is_alone.all() & is_stamped, *signs)
    return rows.with_columns(is_hourly=~is_daily)


@dataclass(frozen=True)
class _Formula:
    columns: tuple[str, ...]
    of: Callable[..., pl.Expr] = lambda value: value

    @property
    def is_extreme(self) -> bool:
        """Whether it gives a day's highest or lowest from one row for that day."""
        return any(_extreme_of(name) for name in self.columns)


@dataclass(frozen=True)
class Statistic:
    """How a loaded site's days got one variable."""

    variable: str
    formula: _Formula
    hours_apart: int

    @classmethod
    def of(cls, variable: str, counts: Mapping[str, int], hours_apart: int) -> "Statistic":
        """The site's statistic, judged from the number of its readings in each column."""
        formulas = _formulas(variable)
        filled = [min(counts.get(name, 0) for name in each.columns) for each in formulas]
        usual = next(each for each, n in zip(formulas, filled, strict=True) if 2 * n >= max(filled))
        return cls(variable, usual, hours_apart)

    @property
    def is_extreme(self) -> bool:
        is_hourly = self.hours_apart < 24
        return bool(_extreme_of(self.variable)) and (is_hourly or self.formula.is_extreme)

    def reduce(self, readings: pl.DataFrame) -> pl.DataFrame:
        """For each site and day in order, the `value`, or else the `fault` that leaves none."""
        formulas = [
            each
            for each in dict.fromkeys([self.formula, *_formulas(self.variable)])
            if set(each.columns) <= set(readings.columns) and self._suits(each, readings)
        ]
        # The highest of hourly readings is lower than that of each hour's highest.
        formulas.sort(key=lambda each: each.is_extreme and not self.formula.is_extreme)
        days = readings.group_by(SITE_DAY, maintain_order=True)
        if not formulas:
            return days.agg().select(value=pl.lit(None, pl.Float64), fault=self._absence(readings))
        used = list(dict.fromkeys(name for each in formulas for name in each.columns))
        value = self._extreme(formulas) if self.is_extreme else self._mean(formulas, readings)
        rows = days.agg(
            value=value,
            spoilt=pl.coalesce(map(fault_of, used)).drop_nulls().first(),
            is_whole=self._covers(pl.lit(True)),
        )
        place = pl.format("at {}, {}", *(pl.col(name).round(3) for name in SITE))
        fault = (
            pl.when(pl.col("value").is_finite())
            .then(pl.lit(""))
            .when(pl.col("spoilt").is_not_null())
            .then(pl.format("{}, {}", place, "spoilt"))
            .when(~pl.col("is_whole"))
            .then(pl.lit("the file has only some hours of this local day"))
            .otherwise(pl.format("{}, a cell of {} is empty", place, _names(formulas[0])))
        )
        return rows.select(pl.col("value").fill_nan(None), fault=fault)

    def _suits(self, formula: _Formula, readings: pl.DataFrame) -> bool:
        if self.is_extreme:
            return formula.is_extreme or readings["is_hourly"].any()
        return not formula.is_extreme

    def _extreme(self, formulas: list[_Formula]) -> pl.Expr:
        each_time = pl.coalesce(
            pl.when(pl.col("is_hourly") | each.is_extreme).then(each.of(*map(pl.col, each.columns)))
            for each in formulas
        )
        is_lowest = _extreme_of(self.variable) == "lowest"
        value = each_time.nan_min() if is_lowest else each_time.nan_max()
        return pl.when(self._covers(each_time.is_not_null())).then(value)

    def _mean(self, formulas: list[_Formula], readings: pl.DataFrame) -> pl.Expr:
        def of_day(name: str) -> pl.Expr:
            values = pl.col(name)
            value = _rain(readings) if name == RAIN else values.mean()
            return pl.when(self._covers(values.is_not_null())).then(value)

        def of_formula(each: _Formula) -> pl.Expr:
            if each is _FROM_COMPONENTS:
                speeds = each.of(*map(pl.col, each.columns))
                return pl.when(self._covers(speeds.is_not_null())).then(speeds.mean())
            return each.of(*map(of_day, each.columns))

        return pl.coalesce(map(of_formula, formulas))

    def _covers(self, is_given: pl.Expr) -> pl.Expr:
        """Whether a day has its one row, or else readings all round the clock."""
        hours = pl.col("hour").filter(is_given & pl.col("hour").is_not_null())
        widest = pl.max_horizontal(hours.diff().max(), 24 - (hours.max() - hours.min()))
        most = _MOST_HOURS_APART_FOR_A_MEAN
        if self.is_extreme:
            most = self.hours_apart % 24
        allowed = hours.diff().median().clip(0, most).clip(MOST_HOURS_APART)
        is_whole = (widest <= allowed + 0.1).fill_null(False)
        return is_whole | (is_given & ~pl.col("is_hourly")).any()

    def _absence(self, readings: pl.DataFrame) -> pl.Expr:
        """Names what the file lacks of the loaded columns, or else the least that it could add."""
        given, formulas = set(readings.columns), _formulas(self.variable)
        is_of_other_kind = any(given >= set(each.columns) for each in formulas)
        nearest = self.formula
        if self.is_extreme and (is_of_other_kind or not self._suits(nearest, readings)):
            extremes = [each for each in formulas if each.is_extreme]
            nearest = min(extremes, key=lambda f: (len({*f.columns} - given), -len({*f.columns})))
        lacking = sorted(set(nearest.columns) - given)
        words = f"the file has no {' or '.join(lacking)}"
        if is_of_other_kind:
            wanted = _extreme_of(lacking[0]) or "mean"
            words += f" (the plan was made on each day's {wanted}, so give that or every hour)"
        return pl.repeat(words, pl.len())


def columns_for(variable: str) -> set[str]:
    """Every column of a file from which the variable may be worked out."""
    names = {name for each in _formulas(variable) for name in each.columns}
    return names | ({"precipitation_hours"} if variable == RAIN else set())


def _names(formula: _Formula) -> pl.Expr:
    return pl.lit(" or ".join(formula.columns))


def _extreme_of(name: str) -> str | None:
    if name in (HUMIDITY, "temperature_min_c"):
        return "lowest"
    return "highest" if name in (TEMPERATURE, DEFICIT, SPEED, "wind_gust_ms") else None


def _rain(readings: pl.DataFrame) -> pl.Expr:
    """A day's rain in millimeters, scaled to the whole day if only some hours are known."""
    rain = pl.col(RAIN)
    if "precipitation_hours" not in readings.columns:
        return rain.sum()
    hours = pl.col("precipitation_hours").filter(rain.is_not_null()).sum()
    return pl.when(hours > 0).then(24 * rain.sum() / hours).otherwise(rain.sum())


def _saturation_hpa(celsius: pl.Expr) -> pl.Expr:
    return 6.1094 * (17.625 * celsius / (celsius + 243.04)).exp()


_VAPOR_HPA = (
    _Formula(("dew_point_c",), _saturation_hpa),
    _Formula(("relative_humidity_pct", "temperature_c"), lambda h, c: h / 100 * _saturation_hpa(c)),
    _Formula(("specific_humidity_kgkg", "pressure_hpa"), lambda q, p: q * p / (0.622 + 0.378 * q)),
    _Formula((HUMIDITY, TEMPERATURE), lambda h, c: h / 100 * _saturation_hpa(c)),
)
_FROM_COMPONENTS = _Formula(("wind_u_ms", "wind_v_ms"), lambda u, v: (u * u + v * v).sqrt())


def _from_vapor(temperature: str, of: Callable[[pl.Expr, pl.Expr], pl.Expr]) -> Iterator[_Formula]:
    def value(vapor: _Formula, celsius: pl.Expr, *others: pl.Expr) -> pl.Expr:
        return of(vapor.of(*others), _saturation_hpa(celsius))

    return (_Formula((temperature, *each.columns), partial(value, each)) for each in _VAPOR_HPA)


def _humidity_pct(vapor_hpa: pl.Expr, saturated_hpa: pl.Expr) -> pl.Expr:
    return (100 * vapor_hpa / saturated_hpa).clip(upper_bound=100)


def _deficit_hpa(vapor_hpa: pl.Expr, saturated_hpa: pl.Expr) -> pl.Expr:
    return (saturated_hpa - vapor_hpa).clip(0)


_DERIVED = {
    TEMPERATURE: [_Formula(("temperature_c",))],
    HUMIDITY: [
        *_from_vapor(TEMPERATURE, _humidity_pct),
        _Formula(("relative_humidity_pct",)),
        *_from_vapor("temperature_c", _humidity_pct),
    ],
    DEFICIT: [*_from_vapor(TEMPERATURE, _deficit_hpa), *_from_vapor("temperature_c", _deficit_hpa)],
    SPEED: [_Formula(("wind_speed_ms",)), _FROM_COMPONENTS],
}


def _formulas(variable: str) -> list[_Formula]:
    return [_Formula((variable,)), *_DERIVED.get(variable, ())]
