"""Weather: covariates by site and time, without those that a station flags as wrong."""

import re
from collections.abc import Collection, Iterable, Iterator

import polars as pl

from planner.common.errors import InputError
from planner.ingest.datasets.forecasts import ISSUED, newest, with_times
from planner.ingest.formats.further_columns import FurtherColumns
from planner.ingest.formats.layout import layout_of, letters, snake_case
from planner.ingest.formats.positions import (
    POSITION_COLUMNS,
    read_point,
    with_earth_centred,
)
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.rows import Batch, Rows
from planner.ingest.formats.table import Blank, Table, UndeclaredError, as_text, matches
from planner.ingest.formats.time_columns import UTC_NAMES, in_utc, note_utc
from planner.settings.declaration import time_zone

SITE_AND_TIME = ("site_id", *POSITION_COLUMNS, "time", "utc_offset_seconds", "time_zone")
_BOOKKEEPING = ("source_file", "source_sheet", "source_row", "is_utc", "system_index")
_VAPOR = "vapor_pressure_hpa"
LAYOUT = layout_of("weather")
_KNOWN_COVARIATES = [name for name in LAYOUT.columns if name not in (*SITE_AND_TIME, _VAPOR)]
_REPORT_TYPES = ("report_type", "report_type_again")
_FLAG = re.compile(
    r"(.*?)(?:q|qc|qa|quality|measurement)?(?:flag|qc|quality|qualitycode|attributes)"
)
# Air quality and a red flag are covariates.
_PLAIN_FLAG = re.compile(r"(^|_)(qc|qa|qflag|quality_(code|flag))(_|$)|(?<!red)_(flags?|status)$")


def read(table: Table) -> Iterator[Batch]:
    note_utc(table, "time", "date", "hour")
    table = with_times(table)
    flags = _flag_columns(table)
    taken = (*SITE_AND_TIME, ISSUED, *_BOOKKEEPING, *flags, *_REPORT_TYPES)
    further = FurtherColumns(table, taken, _KNOWN_COVARIATES)
    frames: Iterable[pl.DataFrame] = (_records(r, further, flags) for r in further.batches())
    if ISSUED in table.columns:
        whole = pl.concat(frames, how="diagonal")
        frames = [newest(whole, [name for name in further.names if name in whole], table)]
    if table.settings.special_reports and "precipitation_mm" in table.columns:
        frames = [_with_hourly_rain(pl.concat(frames, how="diagonal"), table)]
    seen = pl.DataFrame(schema={"site_id": str, "latitude": float, "longitude": float})
    has_rows = has_values = has_hours = is_utc = False
    for records in frames:
        has_rows |= not records.is_empty()
        has_values |= any(records[name].count() for name in further.names if name in records)
        has_hours |= _has_hours(records["time"])
        is_utc |= records["is_utc"].any()
        sites = records.select(*seen.columns).unique(maintain_order=True).drop_nulls("site_id")
        sites = sites.join(seen, seen.columns, "anti", nulls_equal=True)
        seen = pl.concat([seen, sites])
        yield Batch(records, {"weather": records, "weather_sites": with_earth_centred(sites)})
    if not has_rows:
        return
    known = [name for name in further.names if name in _KNOWN_COVARIATES]
    if not has_values:
        if known:
            raise InputError(f"{table.name} has no weather in it: no value under {known[0]}.")
        raise UndeclaredError(
            f"{table.name} has no weather in it. Name a column of numbers, and its unit.",
            columns={"Its header": Blank("a known column, as temperature_c")},
            units={"Its header": Blank("its unit")},
        )
    if not has_hours and (is_utc or _is_in_utc(table)):
        table.warn(
            "Its days are UTC days, and each is read as the local day of that date. In the "
            "Americas an evening's wind then counts a day late, so prefer hours or local days."
        )
    if not known:
        table.remark(
            "No column is known as temperature, humidity or wind, so none has its range checked or "
            "gives dry and windy days. Declare the file's format, or its columns and units."
        )
    remark_on_unknown(table, flags)


def remark_on_unknown(table: Table, flags: Collection[str] = ()) -> None:
    """Name each column that seems to hold weather which the file otherwise lacks."""
    for name in table.columns:
        header = table.header(name)
        is_settled = name in (*_KNOWN_COVARIATES, *flags, *table.settings.columns.values())
        if not is_settled and (column := _lookalike(header)) not in ("", *table.columns):
            doubt = ", and no rate or running total" if column == "precipitation_mm" else ""
            table.warn(
                f'"{header}" is not used as {column}, as its name or unit is not known. If it is '
                f'that{doubt}, declare columns = {{"{header}" = "{column}"}} and '
                f'units = {{"{header}" = <its unit>}}.'
            )


def _lookalike(header: str) -> str:
    """The known column that the header's words suggest, or ""."""
    words = snake_case(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    for column, patterns in HEADERS["weather_lookalikes"].items():
        if all(re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", words) for pattern in patterns):
            return column
    return ""


def _is_in_utc(table: Table) -> bool:
    if "utc_offset_seconds" in table.columns:
        return (as_text(table.first["utc_offset_seconds"]) == "0").any()
    return _zone(table).upper() in UTC_NAMES


def _zone(table: Table) -> str:
    return table.zones.get("time") or table.settings.time_zone or ""


def _has_hours(times: pl.Series) -> bool:
    return (times != times.dt.truncate("1d")).any()


def _times(rows: Rows) -> list[pl.Series]:
    """Each record's `time`, in UTC where its zone is known, and `is_utc`."""
    written, offsets = rows.time("time")
    # Bare dates stay the local days that they are, but among hours they are midnight.
    if _has_hours(written):
        seconds = rows.number("utc_offset_seconds").cast(pl.Int64)
        is_utc = rows.text("time_zone").str.to_uppercase().is_in(UTC_NAMES).fill_null(False)
        offsets = offsets.fill_null((seconds.set(is_utc, 0) * 10**6).cast(offsets.dtype))
        bare = (offsets.is_null() & written.is_not_null()).arg_true()
        if (zone := _zone(rows.table)) and len(bare):
            zoned = pl.Series(map(time_zone(zone).utcoffset, written[bare]))
            offsets = offsets.scatter(bare, zoned)
    return [in_utc(written, offsets), offsets.is_not_null().alias("is_utc")]


def _dew_point(vapor_hpa: pl.Series) -> pl.Series:
    """The dew point in °C, by the inverse of Magnus's formula with the dbt models' constants."""
    log = (vapor_hpa / 6.1094).log()
    return (243.04 * log / (17.625 - log)).fill_nan(None).round(6).alias("dew_point_c")


def _records(rows: Rows, further: FurtherColumns, flags: dict[str, str | None]) -> pl.DataFrame:
    columns = rows.table.columns
    times = _times(rows)
    _drop_failed(rows, flags)
    _drop_special_rain(rows)
    covariates, (latitude, longitude) = further.numbers(rows), read_point(rows)
    # Daymet gives its humidity in no other way.
    if _VAPOR in covariates and "dew_point_c" not in columns:
        covariates["dew_point_c"] = _dew_point(covariates[_VAPOR])
        rows.table.remark(f"dew_point_c is worked out from {_VAPOR}.")
    ids = rows.identifier("site_id")
    if "site_id" not in columns:
        ids = (latitude.cast(pl.String) + " " + longitude.cast(pl.String)).alias("site_id")
    if ISSUED in columns:
        times.append(in_utc(*rows.time(ISSUED)))
    return rows.frame(ids, latitude, longitude, *times, *covariates.values())


def _flag_columns(table: Table) -> dict[str, str | None]:
    """Each column of quality flags, and the column that it speaks of, if its header says."""
    headers = {name: table.header(name) for name in table.columns}
    # "Wind QC" may stand beside "Wind (mph)".
    owners = {letters(re.sub(r"[(\[].*", "", header)): name for name, header in headers.items()}
    flags = {}
    for name, header in headers.items():
        if (found := _FLAG.fullmatch(letters(header))) and found[1] in ("", *owners):
            flags[name] = owners.get(found[1]) if found[1] else None
        elif _PLAIN_FLAG.search(name):
            flags[name] = None
    if flags and not table.settings.failed_flag:
        table.remark(
            f"These columns hold flags, and are no covariates: {', '.join(flags)}. Their meaning "
            "is not known, so flagged values are read. `skip_rows` leaves out a flag's rows."
        )
    return flags


def _drop_failed(rows: Rows, flags: dict[str, str | None]) -> None:
    """Empty the cells whose flag says that they failed the publisher's checks."""
    for flag, column in flags.items():
        if column and (pattern := rows.table.settings.failed_flag):
            cells = rows.cells(column)
            has_failed = matches(rows.text(flag), pattern) & cells.is_not_null()
            rows.flag(column, has_failed, "is flagged as wrong or incomplete")
            rows.rewrite(column, cells.set(has_failed, None))
            if has_failed.any():
                rows.table.remark(f"{column}: values flagged as wrong or incomplete are not used.")


def _drop_special_rain(rows: Rows) -> None:
    """Empty the rain of special reports, which the next routine report counts again."""
    special = rows.table.settings.special_reports
    is_special = rows.text("report_type").is_in(special).fill_null(False)
    if is_special.any() and "precipitation_mm" in rows.table.columns:
        rows.rewrite("precipitation_mm", rows.cells("precipitation_mm").set(is_special, None))
        rows.table.remark("The rain of special reports is not used, as routine ones count it too.")


def _with_hourly_rain(records: pl.DataFrame, table: Table) -> pl.DataFrame:
    """The records with rain only in each hour's last report, which counts the others' again."""
    rain = pl.col("precipitation_mm")
    # A report on the hour ends that hour.
    hour = (pl.col("time") - pl.duration(seconds=1)).dt.truncate("1h")
    rank = pl.when(rain.is_not_null()).then("time").rank("ordinal", descending=True)
    kept = records.with_columns(pl.when(rank.over("site_id", hour) == 1).then(rain))
    if repeats := records["precipitation_mm"].count() - kept["precipitation_mm"].count():
        table.remark(f"Rain adds up within the hour, so {repeats:,} earlier readings are not used.")
    return kept
