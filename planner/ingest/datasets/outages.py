"""Outages from fast-trip protection and from shutoffs."""

import re
from collections.abc import Iterator

import polars as pl

from planner.ingest.formats.layout import layout_of, snake_case
from planner.ingest.formats.rows import Batch, Rows, batches_of
from planner.ingest.formats.table import Blank, Table, UndeclaredError, as_text
from planner.ingest.formats.time_columns import in_utc, local_time, note_utc, with_clock
from planner.ingest.formats.times import parse_time

_KINDS = {
    "psps": r"(?i)psps|shut.?off|de.?energi[sz]",
    "fast_trip": r"(?i)epss|fast.?(trip|curve)|sensitive.?relay",
}
_DENIED = r"(?i)\b(non|not|no)([ _-]|epss|psps).*"
_TYPE = re.compile(r"(^|_)(type|kind|category|class|program)($|_)")
_IS_OF_KIND = re.compile(r"(is_)?(psps|epss|fast_trip)(_(enabled|event|outage|related|flag|y_n))*")
_CELLS_TRIED = 50
LAYOUT = layout_of("outages")


def read(table: Table) -> Iterator[Batch]:
    table = with_clock(with_clock(table, "outage_start", "start_clock"), "outage_end", "end_clock")
    table = _with_kind(_with_whole_end(table))
    note_utc(table, "outage_start")
    for zone in list(table.zones.values()):  # One header may state it for both.
        table.zones.update(dict.fromkeys(("outage_start", "outage_end"), zone) | table.zones)
    table.remark_on_unread(LAYOUT.columns)
    for rows in batches_of(table):
        start, instant = local_time(rows, "outage_start")
        customers = rows.amount("customers_out", is_count=True)
        records = rows.frame(
            rows.identifier("circuit_id"),
            rows.label("circuit_name"),
            start,
            _kinds(rows),
            customers,
            _minutes(rows, instant, customers),
            rows.text("utility"),
        )
        yield Batch(records, {"outages": records})


def _with_whole_end(table: Table) -> Table:
    """The table with a column such as Restoration Time as outage_end, if it holds whole dates."""
    if "end_clock" not in table.columns:
        return table
    texts = as_text(table.first["end_clock"]).drop_nulls().head(_CELLS_TRIED)
    # A workbook keeps a bare clock as a time on a day near 1900.
    times = [parse_time(text, is_day_first=way) for text in texts for way in (True, False)]
    has_days = 4 * sum(bool(time and time.year > 1909) for time in times) >= len(times)
    is_end = has_days and "outage_end" not in table.columns
    name = "outage_end" if is_end else snake_case(table.headers["end_clock"])
    return table.renamed({"end_clock": name})


def _with_kind(table: Table) -> Table:
    """The table with a column such as Outage Type as `kind`, if its cells name the kinds."""
    stated = table.settings.constants.get("kind")
    names = [name for name in table.columns if _TYPE.search(name) and name in table.headers]
    for name in () if "kind" in table.headers else names:
        texts, header = as_text(table.first[name]), table.headers[name]
        kinds = _named_kinds(texts)
        if not stated and 2 * kinds.count() > texts.count():
            table.remark(f'kind is read from the column "{header}".')
            return table.renamed({name: "kind"})
        # A column such as EPSS Outage Type tells only sorts of one kind apart.
        is_finer = any(re.search(pattern, name) for pattern in _KINDS.values())
        has_others = (texts.is_not_null() & kinds.ne_missing(stated)).any()
        if kinds.count() and has_others and not is_finer:
            fault = f'the column "{header}" tells kinds of outage apart'
            if not stated:
                raise _mixed(table, fault, header)
            table.warn(
                f"{fault}, but is not read. Name it as kind in `columns`, or choose its rows with "
                "`keep_rows`."
            )
    return table


def _mixed(table: Table, fault: str, header: str) -> UndeclaredError:
    """The refusal of a log with other outages, in which one kind would call storms shutoffs."""
    return UndeclaredError(
        f"{table.name}: {fault}, and only shutoffs and fast-trip outages are read. Choose them.",
        keep_rows={header: Blank("the values of those rows, as a list")},
    )


def _kinds(rows: Rows) -> pl.Series:
    if "kind" not in rows.table.columns:
        kind = _kind_of_report(rows)
        return pl.repeat(kind, len(rows.numbers), eager=True).alias("kind")
    kinds = _named_kinds(rows.text("kind"))
    return rows.keep(kinds, kinds.is_not_null(), "is neither psps nor fast_trip")


def _named_kinds(texts: pl.Series) -> pl.Series:
    texts = texts.str.replace(_DENIED, "")
    named = (pl.when(texts.str.contains(p)).then(pl.lit(kind)) for kind, p in _KINDS.items())
    return pl.select(kind=pl.coalesce(named)).to_series()


def _kind_of_report(rows: Rows) -> str:
    """The one kind that the headers name, or else the sheet, or else the title."""
    table = rows.table
    for name in filter(_IS_OF_KIND.fullmatch, table.columns):
        if rows.text(name).str.contains("(?i)^(no?|false|0)$").any():
            header = table.header(name)
            raise _mixed(table, f'the column "{header}" says no of some outages', header)
    for text in (" ".join(table.columns), table.sheet, table.title, table.settings.likely_outage):
        affirmed = re.sub(r"(?i)\b(non|not|excluding|without)[ _-]?\w+", "", text)
        kinds = [kind for kind, pattern in _KINDS.items() if re.search(pattern, affirmed)]
        if len(kinds) == 1:
            table.remark(f"The outages are read as {kinds[0]}.")
            return kinds[0]
    raise UndeclaredError(
        f"{table.name} does not show which kind of outage it lists: psps or fast_trip.",
        constants={"kind": Blank('"psps" or "fast_trip"')},
    )


def _minutes(rows: Rows, start: pl.Series, customers: pl.Series) -> pl.Series:
    """The minutes that the average customer was out, from the best column that a record fills."""
    elapsed = (in_utc(*rows.time("outage_end")) - start).dt.total_seconds() / 60
    rows.flag("outage_end", (elapsed < 0).fill_null(False), "is before the start")
    choices = [
        rows.amount("duration_minutes"),
        rows.amount("customer_minutes", is_count=True) / customers,
        elapsed,
        rows.amount("duration_hours") * 60,
    ]
    usable = (pl.when(minutes.is_finite() & (minutes >= 0)).then(minutes) for minutes in choices)
    return pl.select(duration_minutes=pl.coalesce(usable).round(6)).to_series()
