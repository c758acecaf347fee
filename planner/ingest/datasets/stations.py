"""What weather stations report beside their readings: quality flags, and kinds of report."""

import re

import polars as pl

from planner.ingest.formats.layout import letters
from planner.ingest.formats.rows import Rows
from planner.ingest.formats.table import Table

REPORT_TYPES = ("report_type", "report_type_again")

_FLAG = re.compile(
    r"(.*?)(?:q|qc|qa|quality|measurement)?(?:flag|qc|quality|qualitycode|attributes)"
)
# Air quality and a red flag are covariates.
_PLAIN_FLAG = re.compile(r"(^|_)(qc|qa|qflag|quality_(code|flag))(_|$)|(?<!red)_(flags?|status)$")


def flag_columns(table: Table) -> dict[str, str | None]:
    """Each column of quality flags, and the column that it speaks of, if its header says."""
    headers = {name: table.headers.get(name, name) for name in table.columns}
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


def drop_failed(rows: Rows, flags: dict[str, str | None]) -> None:
    """Empty the cells whose flag says that they failed the publisher's checks."""
    for flag, column in flags.items():
        if column and (pattern := rows.table.settings.failed_flag):
            cells = rows.cells(column)
            has_failed = rows.text(flag).str.contains(pattern).fill_null(False)
            has_failed &= cells.is_not_null()
            rows.flag(column, has_failed, "is flagged as wrong or incomplete")
            rows.rewrite(column, cells.set(has_failed, None))
            if has_failed.any():
                rows.table.remark(f"{column}: values flagged as wrong or incomplete are not used.")


def with_hourly_rain(records: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Rain only in each hour's last report that has it, which counts that of the others again."""
    rain = pl.col("precipitation_mm")
    # A report on the hour ends that hour.
    hour = (pl.col("time") - pl.duration(seconds=1)).dt.truncate("1h")
    rank = pl.when(rain.is_not_null()).then("time").rank("ordinal", descending=True)
    kept = records.with_columns(pl.when(rank.over("site_id", hour) == 1).then(rain))
    if repeats := records["precipitation_mm"].count() - kept["precipitation_mm"].count():
        table.remark(f"Rain adds up within the hour, so {repeats:,} earlier readings are not used.")
    return kept


def drop_special_rain(rows: Rows) -> None:
    """Empty the rain of special reports, which the next routine report counts again."""
    is_special = (
        rows.text(REPORT_TYPES[0]).is_in(rows.table.settings.special_reports).fill_null(False)
    )
    if is_special.any() and "precipitation_mm" in rows.table.columns:
        rows.rewrite("precipitation_mm", rows.cells("precipitation_mm").set(is_special, None))
        rows.table.remark("The rain of special reports is not used, as routine ones count it too.")
