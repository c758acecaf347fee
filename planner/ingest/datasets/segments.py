"""Segments of circuits, each with its miles and the risk that the user's own model gives it."""

from collections.abc import Iterator

from planner.ingest.datasets.circuit_lists import CIRCUIT_ALIASES
from planner.ingest.datasets.hftd import read_tiers
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.rows import Batch, batches_of
from planner.ingest.formats.table import Table

PART_ALIASES = {
    **CIRCUIT_ALIASES,
    "segment_id": ("segment", "segment_name", "circuit_segment", "circuit_segment_id"),
    "hftd_tier": ("tier", "hftd"),
}
LAYOUT = Layout(
    "segments",
    columns=(
        *("circuit_id", "circuit_name", "segment_id", "hftd_tier", "overhead_miles"),
        *("risk", "risk_share"),
    ),
    needs=(
        ("circuit_id", "circuit_name"),
        ("segment_id",),
        ("overhead_miles",),
        ("risk", "risk_share"),
    ),
    aliases={
        **PART_ALIASES,
        "overhead_miles": ("oh_miles", "miles"),
        "risk": ("wildfire_risk", "risk_score", "ignitions_per_year"),
    },
)


def read(table: Table) -> Iterator[Batch]:
    table.remark_on_unread(LAYOUT.columns)
    for rows in batches_of(table):
        share = rows.amount("risk_share")
        records = rows.frame(
            rows.identifier("circuit_id"),
            rows.text("circuit_name"),
            rows.identifier("segment_id"),
            read_tiers(rows, "hftd_tier"),
            rows.amount("overhead_miles"),
            rows.amount("risk"),
            rows.narrow(share, share <= 1, "is above 1"),
        )
        yield Batch(records, {"segments": records})
