"""The folder into which weather is fetched: a Parquet file for each month, and missing.csv."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import polars as pl

from planner.ingest.download.folders import locked, not_ours
from planner.ingest.grids.fields import HRRR_FIELDS
from planner.ingest.hrrr.archive import Fetched

_SCHEMA = pl.Schema(
    {
        "site_id": pl.String(),
        "latitude": pl.Float64(),
        "longitude": pl.Float64(),
        "time": pl.Datetime("us", "UTC"),
        **{field.covariate: pl.Float64() for field in HRRR_FIELDS},
        "precipitation_hours": pl.Float64(),
    }
)
_GAP_SCHEMA = pl.Schema({"time": pl.Datetime("us"), "status": pl.String(), "detail": pl.String()})
_MONTHS = "hrrr_????-??.parquet"


class Folder:
    """The fetched weather. Each hour is saved as it arrives, and joins its month at the end."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.gap_file = path / "missing.csv"
        # Not named *.parquet, so that no pattern in the settings takes them for inputs.
        self._arrivals = path / ".hours"
        self._gaps: dict[datetime, tuple[str, str]] = {}

    def complete_hours(self, site_ids: pl.Series) -> set[datetime]:
        """The hours that have a row for each of these cells."""
        hours: set[datetime] = set()
        for file in [*self.path.glob(_MONTHS), *self._arrivals.glob("*.hour")]:
            rows = _read(file, ["site_id", "time"])
            counts = rows.filter(pl.col("site_id").is_in(site_ids.implode())).group_by("time").len()
            times = counts.filter(pl.col("len") == len(site_ids))["time"]
            hours.update(times.dt.replace_time_zone(None))
        return hours

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Lock the folder for a fetch. However that ends, what has arrived is left readable."""
        with locked(self._arrivals, ", or name another folder with --output"):
            self._gaps = self._read_gaps()
            try:
                yield
            finally:
                self._write_gaps()
                self._gather_months()

    def save(self, hour: datetime, fetched: Fetched) -> None:
        self._gaps.pop(hour, None)
        if fetched.status != "complete":
            self._gaps[hour] = fetched.status, fetched.detail
        if fetched.rows is not None:
            rows = fetched.rows.with_columns(pl.col("time").dt.replace_time_zone("UTC"))
            rows = pl.concat([_SCHEMA.to_frame(), rows], how="diagonal")
            self._replace(self._arrivals / f"{hour:%Y-%m_%d_%H}.hour", rows)

    def _gather_months(self) -> None:
        months = defaultdict(list)
        for file in self._arrivals.glob("*.hour"):
            months[file.name.partition("_")[0]].append(file)
        for month, arrivals in months.items():
            target = self.path / f"hrrr_{month}.parquet"
            files = [target, *arrivals] if target.exists() else arrivals
            rows = pl.concat(_read(file, _SCHEMA.names()) for file in files)
            key = ["time", "site_id"]
            self._replace(target, rows.unique(key, keep="last").sort(key))
            for file in arrivals:
                file.unlink()

    def _replace(self, target: Path, rows: pl.DataFrame) -> None:
        draft = self._arrivals / "draft"
        if target == self.gap_file:
            rows.write_csv(draft, datetime_format="%Y-%m-%dT%H:%M:%SZ")
        else:
            rows.write_parquet(draft)
        draft.replace(target)

    def _read_gaps(self) -> dict[datetime, tuple[str, str]]:
        if not self.gap_file.exists():
            return {}
        try:
            rows = pl.read_csv(self.gap_file.read_bytes(), schema=_GAP_SCHEMA)
        except pl.exceptions.PolarsError as error:
            raise not_ours(self.gap_file) from error
        return {time: (status, detail) for time, status, detail in rows.iter_rows()}

    def _write_gaps(self) -> None:
        rows = [(hour, *gap) for hour, gap in sorted(self._gaps.items())]
        self._replace(self.gap_file, pl.DataFrame(rows, schema=_GAP_SCHEMA, orient="row"))


def _read(file: Path, columns: list[str]) -> pl.DataFrame:
    try:
        return pl.read_parquet(file, columns=columns, glob=False)
    except (pl.exceptions.PolarsError, OSError) as error:
        raise not_ours(file) from error
