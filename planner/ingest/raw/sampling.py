"""Where gridded files are sampled, and which of them must be sampled again."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from planner.ingest.files import InputFile
from planner.ingest.grids import is_gridded
from planner.warehouse.connection import Connection

if TYPE_CHECKING:
    import polars as pl

# As in the features, a circuit that has lines is not also at its points.
_PIECES = """
    SELECT DISTINCT
        circuit_id, pieces.latitude, pieces.longitude, length_m,
        (start_x_m + end_x_m) / 2 AS x_m,
        (start_y_m + end_y_m) / 2 AS y_m,
        (start_z_m + end_z_m) / 2 AS z_m
    FROM raw.circuit_pieces AS pieces
    JOIN raw.circuits USING (source_file, source_sheet, source_row)
    WHERE circuit_id IS NOT NULL
    QUALIFY length_m > 0 OR max(length_m) OVER (PARTITION BY circuit_id) = 0
"""


def files_to_sample(
    connection: Connection, files: Iterable[InputFile]
) -> list[tuple[InputFile, "pl.DataFrame"]]:
    """The gridded files that are new, or all of them if the circuits have moved, with places.

    The circuits must be loaded first.
    """
    gridded = [file for file in files if is_gridded(file.kind, file.path)]
    if not gridded:
        return []
    _outdate_if_circuits_moved(connection, gridded)
    loaded = set(connection.sql("SELECT kind, source_file, sha256 FROM raw.files").fetchall())
    pending = [file for file in gridded if (file.kind, file.name, file.sha256) not in loaded]
    find = {"weather": circuit_positions, "rasters": _places_along_circuits}
    places = {kind: find[kind](connection) for kind in {file.kind for file in pending}}
    return [(file, places[file.kind]) for file in pending]


def circuit_positions(connection: Connection) -> "pl.DataFrame":
    """Where each circuit takes its weather: the middle of the piece nearest its center."""
    return connection.sql(f"""
        WITH pieces AS ({_PIECES}),
        centers AS (
            SELECT circuit_id, [
                avg(x_m::DECIMAL(18, 9)), avg(y_m::DECIMAL(18, 9)), avg(z_m::DECIMAL(18, 9))
            ] AS center
            FROM pieces GROUP BY circuit_id
        )
        SELECT circuit_id, latitude, longitude
        FROM pieces JOIN centers USING (circuit_id)
        QUALIFY row_number() OVER (
            PARTITION BY circuit_id ORDER BY list_distance([x_m, y_m, z_m], center), x_m, y_m, z_m
        ) = 1
        ORDER BY circuit_id
    """).pl()


def _places_along_circuits(connection: Connection) -> "pl.DataFrame":
    return connection.sql(f"""
        SELECT circuit_id, latitude, longitude, if(
            length_m > 0, length_m / sum(length_m) OVER circuit, 1 / count(*) OVER circuit
        ) AS line_share
        FROM ({_PIECES})
        WINDOW circuit AS (PARTITION BY circuit_id)
        ORDER BY ALL
    """).pl()


def _outdate_if_circuits_moved(connection: Connection, gridded: list[InputFile]) -> None:
    current = f"SELECT sum(hash(pieces))::VARCHAR AS fingerprint FROM ({_PIECES}) AS pieces"
    connection.execute("CREATE TABLE IF NOT EXISTS raw.sampled_circuits (fingerprint VARCHAR)")
    if connection.sql(f"({current}) EXCEPT FROM raw.sampled_circuits").fetchall():
        # Without its hash a file counts as changed, also if this load is interrupted.
        connection.execute(
            "UPDATE raw.files SET sha256 = NULL WHERE source_file IN ?",
            [[file.name for file in gridded]],
        )
        connection.execute(f"CREATE OR REPLACE TABLE raw.sampled_circuits AS {current}")
