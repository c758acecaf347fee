"""The plan of record, and the record of who adopted it."""

from dataclasses import dataclass
from datetime import datetime

from planner.warehouse.checksums import checksum_of
from planner.warehouse.connection import Connection, literal, literals
from planner.warehouse.runs import utc_now

_COLUMNS = ("adoption_number", "run_id", "adopted_at", "adopted_by", "adoption_reason", "seal")
_CHECKSUMS = "select checksum from meta.checksums where origin = 'adoption'"


@dataclass(frozen=True)
class Adoption:
    adoption_number: int
    run_id: int
    adopted_at: datetime
    adopted_by: str
    adoption_reason: str
    seal: str

    def __str__(self) -> str:
        reason = f" ({self.adoption_reason})" if self.adoption_reason else ""
        return f"adopted by {self.adopted_by} on {self.adopted_at:%Y-%m-%d %H:%M} UTC{reason}"


def read_adoptions(connection: Connection) -> list[Adoption]:
    """Every adoption in order, so the last is in force."""
    query = f"select {', '.join(_COLUMNS)} from meta.adoptions order by adoption_number"
    return [Adoption(*row) for row in connection.execute(query).fetchall()]


def add_adoption(connection: Connection, run_id: int, by: str, reason: str, seal: str) -> None:
    # Counted by the checksums too, so that the number of a deleted adoption is not used again.
    ((number,),) = connection.execute(
        f"select greatest(max(adoption_number), (select count(*) from ({_CHECKSUMS}))) + 1"
        " from meta.adoptions"
    ).fetchall()
    connection.execute(f"""
        insert into meta.adoptions values {literals(number, run_id, utc_now(), by, reason, seal)};
        insert into meta.checksums
            select run_id, 'meta', 'adoptions', {literal(",".join(_COLUMNS))},
                {checksum_of(_COLUMNS)}, 'adoption', null
            from meta.adoptions where adoption_number = {number:d} group by run_id
    """)


def are_adoptions_intact(connection: Connection) -> bool:
    rows = f"select {checksum_of(_COLUMNS)} from meta.adoptions group by adoption_number"
    found, kept = (sorted(connection.execute(query).fetchall()) for query in (rows, _CHECKSUMS))
    return found == kept
