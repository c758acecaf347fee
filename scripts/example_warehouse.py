"""Remake warehouse.duckdb.example: the demo's warehouse, with its bulkiest tables thinned."""

import shutil
import tempfile
from pathlib import Path

import duckdb

from planner.cli import main
from planner.warehouse.connection import literal

EXAMPLE = Path(__file__).parents[1] / "warehouse.duckdb.example"

_FIRST_CIRCUITS = "circuit_id in (select circuit_id from features.circuits order by 1 limit 10)"

# Made up, as the demo's utility is.
_VALUES = (
    "value.ignition_usd=5e6",
    "value.customer_minute_usd=0.05",
    "value.lifetime_years=20",
    "value.discount_rate=0.03",
    "plan.sectionalize_cost_usd=2e5",
    "plan.fast_trip_cost_usd=5e4",
)
# Each circuit's days and the simulated periods would take too much room.
_SMALLER = (
    "scope.hftd_tiers=[3]",
    "uncertainty.calibration_periods=1000",
    "evaluation.periods=200",
)

# For each table, what is kept: in words, and as a condition.
THINNED = {
    "raw.weather": ("the last two days", "time > (select max(time) - interval 2 days from {})"),
    "raw.circuit_lines": ("100 rows", "rowid < 100"),
    "raw.census": ("100 rows", "rowid < 100"),
    "intermediate.tracts": ("100 rows", "rowid < 100"),
    "raw.circuit_pieces": ("100 rows", "rowid < 100"),
    "raw.segments": ("100 rows", "rowid < 100"),
    "features.segments": ("ten circuits", _FIRST_CIRCUITS),
    "features.tree_segments": ("ten circuits", _FIRST_CIRCUITS),
    "intermediate.circuit_values": ("ten circuits", _FIRST_CIRCUITS),
    "intermediate.ignition_matches": ("100 rows", "rowid < 100"),
    "intermediate.circuit_statements": ("ten circuits", _FIRST_CIRCUITS),
    "intermediate.tract_shares": ("ten circuits", _FIRST_CIRCUITS),
    "intermediate.site_weather": ("100 rows", "rowid < 100"),
    "intermediate.site_days": (
        "the last two days",
        "local_date > (select max(local_date) - 2 from {})",
    ),
    "features.circuit_steps": ("100 rows", "rowid < 100"),
    "features.circuit_parts": ("ten circuits", _FIRST_CIRCUITS),
    "intermediate.circuit_pieces": ("100 rows", "rowid < 100"),
    "intermediate.circuit_weather": ("100 rows", "rowid < 100"),
}


def fill(folder: Path) -> Path:
    """An earlier plan, an adoption, a replay and a backtest give the tables something to show."""
    values, smaller = ([f"--set={each}" for each in group] for group in (_VALUES, _SMALLER))
    demo = ["demo", folder, *values, *smaller]
    at = ("--warehouse", folder / "warehouse.duckdb")
    for command in (
        (*demo, "--set", "plan.worst_case_slack=0", "--set", "plan.methods=[]"),
        demo,
        ("adopt", "latest", "--by", "the example", "--reason", "It is the newest plan.", *at),
        ("replay", folder, "--from", "2024-10-01", "--to", "2024-10-07", *smaller),
        (
            "backtest",
            folder,
            "--from",
            "2024",
            "--methods",
            "robust,ranking",
            "--workers",
            "1",
            *smaller,
        ),
    ):
        if status := main([str(word) for word in command]):
            raise SystemExit(status)
    return folder / "warehouse.duckdb"


def thin(warehouse: Path) -> None:
    with duckdb.connect(warehouse) as connection:
        for table, (kept, condition) in THINNED.items():
            ((comment,),) = connection.execute(
                "select coalesce(comment, '') from duckdb_tables()"
                " where schema_name || '.' || table_name = ?",
                [table],
            ).fetchall()
            comment = f"{comment} This example keeps only {kept}."
            connection.execute(
                f"delete from {table} where not ({condition.format(table)});"
                f"comment on table {table} is {literal(comment)}"
            )
        connection.execute("delete from meta.run_folders")
        # A run on a copy of the example then loads and builds everything anew.
        connection.execute(
            "update meta.warehouse set product_fingerprint = null, features_fingerprint = null"
        )


def compact(warehouse: Path, copy: Path) -> None:
    """A fresh copy has no free blocks, and the format of 1.1 has far smaller statistics."""
    with duckdb.connect() as connection:
        connection.execute(
            f"attach '{warehouse}' as thinned (read_only);"
            f"attach '{copy}' as example (block_size 16384, storage_version 'v1.1.0');"
            "copy from database thinned to example"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        demo = fill(Path(scratch, "demo"))
        thin(demo)
        compact(demo, Path(scratch, "example.duckdb"))
        shutil.copyfile(Path(scratch, "example.duckdb"), EXAMPLE)
