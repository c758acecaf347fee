"""What must hold of the figures that these settings have the plan read.

Unlike the other checks, these depend on settings that shape no feature, and so run every time.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from planner.common.errors import InputError
from planner.common.text import amount, some
from planner.settings import MeasureSettings, Settings
from planner.warehouse.connection import Connection, literal
from planner.warehouse.validation.check import RECORD, place_of

MOST_IGNITIONS_PER_YEAR = 100
MOST_COST_USD = 100_000_000
_LEAST_USD_PER_MILE = 100
_LEAST_USD_PER_NEW_MILE = 20_000
_NEW_LINE = re.compile("underground|bur[yi]|cover|conductor|insulat|rebuild|harden|(^|_)(ug|cc)$")
_LEAST_DEVICE_USD = {"sectionalize": 1_000, "fast_trip": 500}
_FARTHEST_FROM_SETTING = 200
"""The factor by which a circuit's cost per mile may fall short of the setting's."""
_ROWS_NAMED = 3
_MILES = ("overhead_miles", "tier2_overhead_miles", "tier3_overhead_miles")
_STATEMENTS = """(
    from intermediate.circuit_statements
    semi join (from features.circuits where is_in_scope) using (circuit_id))"""


@dataclass(frozen=True)
class _Cost:
    """The cost of one mile or device: where it is stated, and the least that it could be."""

    setting: str
    column: str
    stated_usd: float | None
    least_usd: float
    is_by_the_mile: bool

    def fault(self, usd: float, least_usd: float) -> str | None:
        # A device may be in place, or need only a new setting. No mile is built for nothing.
        if least_usd <= usd <= MOST_COST_USD or (usd == 0 and not self.is_by_the_mile):
            return None
        scale = "millions" if usd < (20 if self.is_by_the_mile else 1) else "thousands"
        hint = f"It may be in {scale} of dollars"
        if usd > MOST_COST_USD:
            hint = "It may be a total, or be scaled twice"
        elif usd <= 0:
            hint = "Leave out a cost that is not known"
        elif self.is_by_the_mile and scale == "thousands":
            hint += ", or by the foot"
        return (
            f"is ${amount(usd)}, which no {'mile' if self.is_by_the_mile else 'device'} could "
            f"cost: the limits are ${amount(least_usd)} and ${MOST_COST_USD:,}. {hint}."
        )


def refuse_impossible_figures(connection: Connection, settings: Settings) -> None:
    """Refuse the costs and rates that no circuit could have, naming the file and row."""
    # A value on which rows differ is left empty, and must not be blamed for that.
    faults = list(_differing_rows(connection, settings)) or [
        *(fault for cost in _costs(settings) for fault in _cost_faults(connection, cost)),
        *_rate_faults(connection, settings),
    ]
    if faults:
        raise InputError("\n".join(faults))


def _differing_rows(connection: Connection, settings: Settings) -> Iterator[str]:
    """The fault of a circuit whose rows disagree on a figure that the plan reads.

    Between files, miles often differ and other figures are rounded, so the last file stands.
    """
    names = [f"{name}_{key}" for name in settings.measures for key in MeasureSettings.model_fields]
    names += [*_MILES] * bool(settings.measures)
    names += [settings.forecast.rates_column] * (settings.forecast.model == "rates")
    names += [
        f"{kind}_customers"
        for kind in ("medical", "critical")
        if getattr(settings.rules, f"{kind}_weight") != 1
    ]
    loss = literal(settings.plan.consequence.removeprefix("stated_"))
    rows = connection.sql(
        f"""select attribute, circuit_id,
            list((source_file, source_sheet, source_row, stated.text_value) order by {RECORD})
        from {_STATEMENTS} as stated
        join intermediate.circuit_values as used using (circuit_id, attribute)
        where resolution in ('none_used', 'last_file') and (
            attribute in ({", ".join([loss, *map(literal, names)])})
            or starts_with(attribute, {loss} || '_at_'))
        group by attribute, circuit_id
        having count(used.text_value) = 0 or attribute not in {_MILES}
            and min(stated.value) < 0.9 * max(stated.value)
        order by circuit_id, attribute"""
    ).fetchall()
    if rows:
        first = rows[0][1]
        columns = [(attribute, cells) for attribute, circuit, cells in rows if circuit == first]
        places = dict.fromkeys(place_of(*cell[:3]) for _, cells in columns for cell in cells)
        values = (f"{name} ({some([cell[3] for cell in cells])})" for name, cells in columns)
        yield (
            f"{'; '.join(list(places)[:_ROWS_NAMED])}: circuit {first!r} is given in several "
            f"rows, which differ in {some(list(values))}.{_others([row[1] for row in rows])} Give "
            "each circuit one row, with its totals, and list its pieces in inputs.segments. Or "
            "give each row an id of its own."
        )


def _costs(settings: Settings) -> Iterator[_Cost]:
    for name, measure in settings.measures.items():
        least = _LEAST_USD_PER_NEW_MILE if _NEW_LINE.search(name) else _LEAST_USD_PER_MILE
        key = "cost_usd_per_mile"
        yield _Cost(f"measures.{name}.{key}", f"{name}_{key}", getattr(measure, key), least, True)
    for name, least in _LEAST_DEVICE_USD.items():
        key = f"{name}_cost_usd"
        yield _Cost(f"plan.{key}", key, getattr(settings.plan, key), least, False)


def _cost_faults(connection: Connection, cost: _Cost) -> Iterator[str]:
    least = cost.least_usd
    if cost.stated_usd is not None:
        if fault := cost.fault(cost.stated_usd, least):
            yield f"{cost.setting} {fault} Give it in whole dollars."
        elif cost.is_by_the_mile:
            least = max(least, cost.stated_usd / _FARTHEST_FROM_SETTING)
    has_work = "overhead_miles > 0" if cost.is_by_the_mile else "true"
    cells = _cells(connection, cost.column, has_work)
    if wrong := [cell for cell in cells if cost.fault(cell[2], least)]:
        place, circuit, usd = wrong[0]
        yield (
            f"{place}: {cost.column} of circuit {circuit!r} {cost.fault(usd, least)}"
            f"{_others([cell[1] for cell in wrong])} Give it in whole dollars, or declare the "
            "column's units under [[inputs.files]]."
        )


def _rate_faults(connection: Connection, settings: Settings) -> Iterator[str]:
    if settings.forecast.model != "rates":
        return
    column = settings.forecast.rates_column
    cells = _cells(connection, column)
    if wrong := [cell for cell in cells if not 0 <= cell[2] <= MOST_IGNITIONS_PER_YEAR]:
        place, circuit, rate = wrong[0]
        yield (
            f"{place}: {column} of circuit {circuit!r} is {rate:,g}, outside the limits of 0 and "
            f"{MOST_IGNITIONS_PER_YEAR} ignitions a year.{_others([cell[1] for cell in wrong])} "
            "Give each circuit's expected ignitions in a year, and not a score."
        )
    rows = connection.sql(
        f"""select {RECORD}, circuit_id from staging.stg_circuits
        semi join (from features.circuits where is_in_scope) using (circuit_id) order by all"""
    ).fetchall()
    rated = {circuit for _, circuit, _ in cells}
    # With no rate at all, the forecast says which columns there are.
    if rated and (bare := [row for row in rows if row[3] not in rated]):
        yield (
            f"{place_of(*bare[0][:3])}: {column} is missing for circuit {bare[0][3]!r}."
            f"{_others([row[3] for row in bare])} Fill it in, in inputs.circuits."
        )


def _cells(
    connection: Connection, column: str, where: str = "true"
) -> list[tuple[str, str, float]]:
    """The place, circuit and number of each cell of a column that is used."""
    rows = connection.sql(
        f"""select {RECORD}, circuit_id, value from {_STATEMENTS}
        semi join intermediate.circuit_values using (circuit_id, attribute, value)
        semi join (from features.circuits where {where}) using (circuit_id)
        where attribute = {literal(column)} order by all"""
    ).fetchall()
    return [(place_of(*row[:3]), row[3], row[4]) for row in rows]


def _others(circuits: list[str]) -> str:
    others = list(dict.fromkeys(circuits))[1:]
    return f" Likewise for {some(list(map(repr, others)))}." if others else ""
