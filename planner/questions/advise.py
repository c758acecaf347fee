"""The control room's list for the coming days: the circuits to arm and to shut off, and why."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from hashlib import file_digest
from pathlib import Path

import numpy as np
import polars as pl

from planner.common.errors import InputError
from planner.common.text import paragraphs, some, table
from planner.evaluate.replay import ACTIONS, OFF, ControlRoom, Orders, by_plan_year
from planner.hazard.forecast.periods import ONE_DAY, Period
from planner.ingest.files import declaration_of, unreadable
from planner.planning.catalogue import PSPS
from planner.questions import Result
from planner.questions.delivery import check_output, deliver
from planner.settings import Settings
from planner.tables.coming_weather import ComingWeather, read_coming_weather
from planner.tables.questions import Answer, PlanRun, read_plan_run
from planner.tables.replay import read_control_room, read_orders
from planner.warehouse.adoptions import read_adoptions
from planner.warehouse.connection import Connection
from planner.warehouse.reading import open_warehouse

_MOST_DAYS = 366
_MOST_YEARS_AHEAD = 30
# The longest memory of the fire weather.
_STALE_DAYS = 30


def advise(
    warehouse: Path,
    run_id: int | None,
    file: Path,
    method: str,
    declaring: Settings | None,
    output: Path | None,
) -> Result:
    """`declaring` are settings whose [inputs] say how to read the file."""
    check_output(output, file)
    sha256 = _sha256(file)
    with open_warehouse(warehouse) as connection:
        asked, whose = _plan_to_follow(connection, run_id)
        room, orders = read_control_room(connection, asked), read_orders(connection, asked, method)
        settings = declaring or _without_files(asked.settings)
        coming = read_coming_weather(connection, file, settings)
        undeclared = _undeclared(connection, file, settings)
    loaded = room.record.period
    coming, hour_notes = _with_whole_days(coming, loaded)
    days = _span(coming, loaded, file)
    room = replace(room, record=coming.continuing(room.record))
    rows = pl.concat(
        _advice(room, orders[year], period)
        for year, period in by_plan_year(days, asked.task.hazard.period, len(orders))
    ).filter(pl.col("day").is_in(coming.days))
    warnings = [
        *undeclared,
        *_memory_notes(loaded, coming.days),
        *room.model.gaps(room.record, days),
        *hour_notes,
        *_period_notes(asked, days, len(orders)),
    ]
    text = paragraphs(
        f"By the rules of {method} in run {asked.run_id}, {whose}.",
        *(f"Warning: {warning}" for warning in warnings),
        *(_day_lines(day, rows.filter(day=day)) for day in coming.days),
        "Danger is the day's expected loss over that of the circuit's mean day. A circuit that is "
        "not listed needs no action.",
        *(f"{file}: {remark}" for remark in coming.remarks),
    )
    answer = Answer("advise", str(file), text, {"advice": rows}, sha256)
    return deliver(answer, asked, rows, warehouse, output)


def _sha256(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            return file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(str(file), error) from None


def _plan_to_follow(connection: Connection, run_id: int | None) -> tuple[PlanRun, str]:
    adoption = next(reversed(read_adoptions(connection)), None)
    if adoption and run_id in (None, adoption.run_id):
        return read_plan_run(connection, adoption.run_id), f"the plan of record, {adoption}"
    asked = read_plan_run(connection, run_id)
    if adoption:
        return asked, f"which is not the plan of record: that is run {adoption.run_id}"
    return asked, f"{'the newest plan' if run_id is None else 'as asked'}; none is adopted"


def _without_files(settings: Settings) -> Settings:
    """A stored run does not know the folder to which the paths of [[inputs.files]] belong."""
    return settings.model_copy(update={"inputs": settings.inputs.model_copy(update={"files": ()})})


def _undeclared(connection: Connection, file: Path, settings: Settings) -> list[str]:
    """A file from the same source as the loaded ones may have the same unstated units."""
    own = declaration_of(settings, "weather", file).model_dump(exclude_defaults=True)
    loaded = connection.sql("select read_with from raw.files where kind = 'weather'").fetchall()
    keys = {key for (each,) in loaded for key in json.loads(each)} & {"format", "columns", "units"}
    return [
        f"The loaded weather has its {' and '.join(sorted(keys))} declared, and {file} is read by "
        "its headers alone. If it needs the same, declare it in [[inputs.files]] and give --config."
    ] * bool(keys and keys.isdisjoint(own))


def _with_whole_days(coming: ComingWeather, loaded: Period) -> tuple[ComingWeather, list[str]]:
    """A file of UTC days begins with the last hours of a local day, which the record has whole."""
    partial = coming.partial_days
    known = [day for day in partial if day <= loaded.end and len(partial) < len(coming.days)]
    others = [day for day in partial if day not in known]
    notes = {
        "so the loaded weather stands, and no advice is given": known,
        "so their danger may be too low": others,
    }
    return coming.without(known), [
        f"The file has only some hours of these local days, {effect}: {some([*map(str, days)])}."
        for effect, days in notes.items()
        if days
    ]


def _span(coming: ComingWeather, loaded: Period, file: Path) -> Period:
    days = Period(coming.days[0], coming.days[-1])
    if days.days > _MOST_DAYS or days.end.year > loaded.end.year + _MOST_YEARS_AHEAD:
        raise InputError(
            f"{file} runs from {days.start} to {days.end}. Advice is for at most {_MOST_DAYS} "
            f"days, within {_MOST_YEARS_AHEAD} years of the loaded weather. Check its dates, or "
            "use `planner replay` for past years."
        )
    return days


def _memory_notes(loaded: Period, days: list[date]) -> Iterator[str]:
    cure = "Add those days to inputs.weather and run `planner refresh`, or put them in the file."
    later = [day for day in days if day > loaded.end]
    for last, day in zip([loaded.end, *later], later, strict=False):
        if gap := (day - last).days - 1:
            effect = (
                "The record is stale: it tells little or nothing of recent rain and dryness, and "
                "typical values stand in once it has faded."
                if gap > _STALE_DAYS
                else "The memory of rain and dryness skips them."
            )
            yield (
                f"There is no weather for the {gap:,} day{'s' * (gap > 1)} from {last + ONE_DAY} "
                f"to {day - ONE_DAY}. {effect} {cure}"
            )


def _period_notes(asked: PlanRun, days: Period, years: int) -> Iterator[str]:
    first = asked.task.hazard.period
    end = pl.select(pl.lit(first.end + ONE_DAY).dt.offset_by(f"{years - 1}y")).item() - ONE_DAY
    if days.start < first.start or days.end > end:
        yield f"The plan was made for {first.start} to {end}, and the file has days outside that."
    if asked.task.operator.has_foresight:
        yield (
            "The plan was made for an operator with foresight, and these rules may do little. "
            'Plan with operations.operator = "day_ahead".'
        )


def _advice(room: ControlRoom, orders: Orders, period: Period) -> pl.DataFrame:
    (done,) = room.replay({"": orders}, period).methods.values()
    actions, rules = done.actions, orders.rules
    off, arm = rules.off_threshold[actions.circuit, 0], rules.arm_threshold[actions.circuit, 0]
    threshold = np.where(actions.action == OFF, off, arm)
    reasons = [
        "the fire season" if np.isinf(level) else "; ".join(own) or "ordinary weather is enough"
        for level, own in zip(
            threshold, room.model.reasons(room.record, actions.day, actions.circuit), strict=True
        )
    ]
    described = orders.task.circuits.select("circuit_id", "circuit_name", "region", "customers")
    return (
        described[actions.circuit]
        .with_columns(
            day=pl.Series(actions.day),
            action=pl.Series(ACTIONS, dtype=pl.String).gather(actions.action),
            danger=pl.Series(actions.danger),
            danger_threshold=pl.Series(threshold).replace(np.inf, None),
            reasons=pl.Series(reasons, dtype=pl.String),
        )
        .select("day", "action", pl.exclude("day", "action"))
        .sort("day", pl.col("action") != PSPS, -pl.col("danger"), "circuit_id")
    )


def _day_lines(day: date, rows: pl.DataFrame) -> list[str]:
    if rows.is_empty():
        return [f"{day:%A} {day}: no action."]
    off = rows.filter(action=PSPS)
    lines = [
        (
            "shut off" if row["action"] == PSPS else "arm",
            row["circuit_id"],
            row["circuit_name"] or "",
            f"{row['danger']:.3g}",
            "" if row["danger_threshold"] is None else f"{row['danger_threshold']:.3g}",
        )
        for row in rows.to_dicts()
    ]
    columns = table([("action", "circuit", "name", "danger", "acts from"), *lines], text_columns=3)
    width = max(map(len, columns))
    return [
        f"{day:%A} {day}: circuits to arm, {len(rows) - len(off):,}; to shut off, {len(off):,}"
        + f", with {off['customers'].sum():,.0f} customers" * bool(len(off))
        + ".",
        *(
            f"{line:{width}}  {why}"
            for line, why in zip(columns, ["reasons", *rows["reasons"]], strict=True)
        ),
    ]
