"""The control room's list for the coming days: the circuits to arm and to shut off, and why."""

from collections.abc import Iterator
from datetime import date
from hashlib import file_digest
from pathlib import Path
from typing import NoReturn

import numpy as np
import polars as pl

from planner.common.errors import InputError, PlannerError
from planner.common.progress import Progress, silent
from planner.common.text import paragraphs, some
from planner.evaluate.advice import NO_ADVICE, advice_rows
from planner.evaluate.changes import DayList
from planner.evaluate.reasons import UNITS, Units
from planner.evaluate.replay import ControlRoom, by_plan_year
from planner.hazard.forecast.periods import ONE_DAY, Period
from planner.ingest import download
from planner.ingest.files import unreadable
from planner.operations.coming_weather import BIAS, UnitsError
from planner.operations.danger_ranges import NOT_KNOWN, DangerRanges, danger_ranges
from planner.operations.readings import SITE, UNREADABLE, local_day
from planner.outputs.cautions import adopted_run, borrowed
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.options import Options
from planner.questions import Result
from planner.questions.delivery import check_output, write_output
from planner.questions.sheet import Sheet
from planner.settings import Settings
from planner.tables.advice import read_lists, read_unplanned
from planner.tables.coming_weather import read_coming_weather
from planner.tables.questions import Answer, PlanRun, read_plan_run, read_years, store
from planner.tables.replay import read_control_room
from planner.warehouse.adoptions import read_adoptions
from planner.warehouse.connection import Connection
from planner.warehouse.own_models import try_own_models
from planner.warehouse.publishing import publishing
from planner.warehouse.reading import open_warehouse, reading_at_once

_ORDER = pl.Enum([PSPS, FAST_TRIP.name, NO_ADVICE])
_REASONS_IN_A_REFUSAL = 5
_STALE_DAYS = 30
_BY_DEVICE = (
    "On a feeder tree, act only on the devices that are named, each by its segment. All below an "
    "open device goes dark. To restore it, return all below it to normal, but for what is listed."
)
_CURE = (
    "Give what is lacking in the file; earlier days can also be loaded with `planner refresh`. To "
    "name a column, or to confirm the unit of a record value, declare the file's columns and units "
    "in [[inputs.files]] and give those settings as --config."
)


def advise(
    warehouse: Path,
    run_id: int | None,
    file: Path,
    method: str,
    units: str,
    declaring: Settings | None,
    output: Path | None,
    show: Progress = silent,
) -> Result:
    """The list for a file of weather, which is read as the [inputs] of `declaring` say.

    The list is written and shown before it is stored, so that no writer can hold it up.
    """
    if units not in UNITS:
        raise InputError(f"--units is {units!r}. Give {' or '.join(UNITS)}.")
    check_output(output, warehouse, file)
    sha256 = _sha256(file)
    with reading_at_once(warehouse) as connection:
        asked, whose = _plan_to_follow(connection, run_id)
        follows_the_newest = run_id is None and adopted_run(connection) is None
        caution = borrowed(connection, asked.run_id)
        room, orders = read_control_room(connection, asked), read_years(connection, asked, method)
        settings = declaring or _without_files(asked.settings)
        positions = asked.case.circuits.select("latitude", "longitude").to_numpy()
        try:
            coming, remarks = read_coming_weather(connection, file, settings, room, positions)
        except UnitsError as error:
            _refuse(file, [str(error)], ())
        days, planned = coming.period, asked.case.hazard.period
        # This machine's own clock may be in any zone.
        sites = pl.DataFrame(room.record.weather.positions, SITE, orient="row")
        today = local_day(download.now(), sites)
        is_rehearsal = days.end < today
        first = days.start if is_rehearsal else max(days.start, today)
        years = list(_years(Period(first, days.end), planned, orders))
        since = min([first, *(year.start for year, _ in years)])
        earlier = read_lists(connection, method, Period(since, days.end), sha256, is_rehearsal)
        unplanned = read_unplanned(connection, asked.case.circuit_ids)
    ranges = danger_ranges(room.model, room.record.weather, coming)
    rows = _rows(room, ranges, days, orders, planned, UNITS[units])
    lost = _lost_days(rows, orders)
    _refuse_an_empty_answer(lost, days, file, remarks)
    wanted = (day for day in coming.days.tolist() if day >= first)
    by_day = [DayList(day, rows.filter(day=day), asked.run_id) for day in wanted]
    # A day that the file gives only in part must not displace a list that has advice.
    advised = [own for own in by_day if own.day not in lost["day"]]
    head = (
        f"By the rules of {method} in run {asked.run_id}, {whose}.",
        _past_note(days, today),
        _other_plan_note(earlier, asked.run_id) * follows_the_newest,
        f"NO ADVICE for circuits that are not in the plan: {some(unplanned)}." * bool(unplanned),
        _gap_note(room.record.period, days, ranges),
        *(f"Warning: {note}" for note in _period_notes(asked, days, len(orders))),
        *(remark for remark in remarks if remark.startswith(BIAS)),
    )
    remarks = tuple(remark for remark in remarks if not remark.startswith(BIAS))
    foot = [*_foot(rows), caution, *(f"{file}: {remark}" for remark in remarks)]
    sheet = Sheet(asked.case, by_day, [*earlier, *advised], years, head, foot)
    text = sheet.whole
    write_output(output, text, rows)
    show(sheet.on_screen(_where_the_rest_is(output)))
    listed = pl.Series("day", [own.day for own in advised], pl.Date).to_frame()
    listed = listed.with_columns(method=pl.lit(method), is_rehearsal=is_rehearsal)
    answer = Answer("advise", str(file), text, {"advice": rows, "advice_days": listed}, sha256)
    stored, warning = _store(answer, asked, warehouse)
    where = f"This list is results.advice of run {stored} in {warehouse}."
    show(f"\n{paragraphs([where] if stored else [], warning)}")
    text = paragraphs(text.splitlines(), warning)
    return Result(text, rows, stored, answer.tables if stored else {})


def _foot(rows: pl.DataFrame) -> Iterator[str]:
    """The notes that close the sheet, whether it is whole or cut."""
    yield (
        "Danger is the day's expected loss over that of the circuit's mean day. Readings are "
        "estimates from nearby sites. A planned circuit that is not on the whole list needs no "
        "action."
        + f" One without advice may need any, and someone must decide. {_CURE}"
        * (NO_ADVICE in rows["action"])
    )
    if rows["segment_id"].count():
        yield _BY_DEVICE


def _where_the_rest_is(output: Path | None) -> str:
    if output is None:
        return "Add --output list.txt for all of it, or list.xlsx for its rows."
    is_text = output.suffix.lower() == ".txt"
    return f"That is in {output}." + " For every change, use --output list.txt." * (not is_text)


def _store(answer: Answer, asked: PlanRun, warehouse: Path) -> tuple[int | None, str]:
    """The list's run, if it could be stored, and any warning."""
    try:
        # No file lock shows a writer in this same process, and opening the file does.
        open_warehouse(warehouse).close()
        with publishing(warehouse) as draft:
            return store(answer, asked, draft), try_own_models(draft)
    except PlannerError as error:
        return None, (
            "This list holds, but it is not stored, so results.latest_advice does not show it, "
            "and may show an older one. Later lists will neither count it nor compare with it. "
            f"{error}"
        )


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
        return asked, (
            f"which is not the plan of record: that is run {adoption.run_id}. So this list is a "
            "trial, which later lists ignore"
        )
    return asked, f"{'the newest plan' if run_id is None else 'as asked'}; none is adopted"


def _past_note(days: Period, today: date) -> str:
    if days.end < today:
        return (
            f"Warning: The file ends on {days.end}, and today is {today}. So this is a rehearsal, "
            "which the lists for coming days ignore. For today's list, get a new forecast."
        )
    return (
        f"The file's past days, from {days.start} on, are left off this sheet. If they were a "
        "forecast, get a newer one."
    ) * (days.start < today)


def _other_plan_note(earlier: list[DayList], run_id: int) -> str:
    """A what-if is the newest plan too, and must not take over the control room unseen."""
    if not earlier or (last := earlier[-1].plan_run_id) == run_id:
        return ""
    return (
        f"Warning: The last list was by the plan of run {last}, and this is by a newer one, which "
        f"may be a what-if. To keep the old plan, run `planner adopt {last}` and ask again."
    )


def _without_files(settings: Settings) -> Settings:
    """A stored run does not know the folder to which the paths of [[inputs.files]] belong."""
    return settings.model_copy(update={"inputs": settings.inputs.model_copy(update={"files": ()})})


def _years(days: Period, planned: Period, orders: list[Options]) -> Iterator[tuple[Period, Case]]:
    """The periods of the plan's kind in which the days fall, each with the case of its limits."""
    for year, part in by_plan_year(days, planned, len(orders)):
        later = part.start.year - planned.start.year
        for period in map(planned.years_later, (later - 1, later)):
            if period.within(part).days > 0:
                yield period, orders[year].case


def _rows(
    room: ControlRoom,
    ranges: DangerRanges,
    days: Period,
    orders: list[Options],
    planned: Period,
    units: Units,
) -> pl.DataFrame:
    each = []
    for year, period in by_plan_year(days, planned, len(orders)):
        first = (period.start - days.start).days
        own = ranges.on(slice(first, first + period.days))
        each.append(advice_rows(room.model, own, orders[year], period, room.season_months, units))
    return pl.concat(each).sort(
        "day", pl.col("action").cast(_ORDER), -pl.col("danger"), "circuit_id", "segment_id"
    )


def _lost_days(rows: pl.DataFrame, orders: list[Options]) -> pl.DataFrame:
    """The rows of the days on which no circuit with a rule has advice."""
    ids = orders[0].case.circuit_ids
    has_rule = np.any([each.anywhere(each.rules.can_act)[:, 0] for each in orders], axis=0)
    ruled = np.array(ids)[has_rule].tolist() or list(ids)
    is_lost = (pl.col("action") == NO_ADVICE).all().over("day", "circuit_id")
    lost = rows.filter(pl.col("circuit_id").is_in(ruled), is_lost).unique(["day", "circuit_id"])
    return lost.filter(pl.len().over("day") == len(ruled))


def _refuse_an_empty_answer(
    lost: pl.DataFrame, days: Period, file: Path, remarks: tuple[str, ...]
) -> None:
    """Refuse a list that loses all its days, or one day to a mistyped cell."""
    if lost["day"].n_unique() < days.days:
        lost = lost.filter(pl.col("reasons").str.contains(UNREADABLE))
    if len(lost):
        counts = lost["reasons"].str.split("; ").explode().to_frame().group_by("reasons").len()
        counts = counts.sort(-pl.col("len").cast(pl.Int64), "reasons")
        _refuse(file, counts["reasons"].head(_REASONS_IN_A_REFUSAL).to_list(), remarks)


def _refuse(file: Path, reasons: list[str], remarks: tuple[str, ...]) -> NoReturn:
    lines = [f"{file} does not give the weather that the rules need, so there is no list:"]
    raise InputError("\n".join([*lines, *(f"  {each}" for each in reasons), *remarks, _CURE]))


def _gap_note(loaded: Period, days: Period, ranges: DangerRanges) -> str:
    is_stale = (days.start - loaded.end).days > _STALE_DAYS
    stale = f"The record is stale: the loaded weather ends on {loaded.end}. " * is_stale
    if not any(NOT_KNOWN in str(each) for each in set(ranges.why_range.flat)):
        return stale.strip()
    return (
        f"{stale}The danger remembers earlier days, and some are neither loaded nor in the file. "
        "This list assumes that they were no worse than the season's worst on record, and no "
        "milder than its mildest tenth. A circuit whose action differs between those has no "
        "advice. For a list that assumes nothing, add the days to the file, or load them with "
        "`planner refresh`."
    )


def _period_notes(asked: PlanRun, days: Period, years: int) -> Iterator[str]:
    first = asked.case.hazard.period
    end = pl.select(pl.lit(first.end + ONE_DAY).dt.offset_by(f"{years - 1}y")).item() - ONE_DAY
    if days.start < first.start or days.end > end:
        yield f"The plan was made for {first.start} to {end}, and the file has days outside that."
    if asked.case.has_foresight:
        yield (
            "The plan was made for an operator with foresight, and these rules may do little. "
            'Plan with operations.operator = "day_ahead".'
        )
