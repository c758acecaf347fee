"""Where the circuits are, which is all that a fetch needs of the inputs."""

import polars as pl

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.common.text import some
from planner.ingest import KINDS
from planner.ingest.files import expand
from planner.ingest.raw.load import load_inputs
from planner.ingest.raw.sampling import circuit_positions
from planner.settings import Settings
from planner.warehouse.connection import in_memory


def positions_of(settings: Settings, progress: Progress) -> pl.DataFrame:
    """The positions of all circuits, in scope or not: more of them cost no more to download."""
    others = {kind: () for kind in KINDS if kind != "circuits"}
    # A declaration may be of a file that is yet to be fetched.
    files = tuple(each for each in settings.inputs.files if _exists(each.path, settings))
    inputs = settings.inputs.model_copy(update=others | {"files": files})
    with in_memory() as connection:
        load_inputs(connection, settings.model_copy(update={"inputs": inputs}), progress)
        positions = circuit_positions(connection).drop_nulls()
        ids = connection.sql("select distinct circuit_id from raw.circuits order by 1").pl()
    if positions.is_empty():
        raise InputError(
            "No circuit in inputs.circuits has a position, and a fetch needs them. Add the columns "
            "latitude and longitude, for a point on each circuit, or name a map of the lines."
        )
    if unplaced := ids.drop_nulls().join(positions, "circuit_id", "anti")["circuit_id"].to_list():
        progress(f"Warning: nothing is fetched for circuits without a position: {some(unplaced)}")
    return positions


def _exists(pattern: str, settings: Settings) -> bool:
    try:
        return bool(expand(pattern, "files", settings.folder))
    except InputError:
        return False


def named(circuits: pl.DataFrame) -> str:
    """The end of a sentence on misplaced circuits, with the likely cause if all lie in the east."""
    rows = circuits.select("circuit_id", "latitude", "longitude").rows()
    names = some([f"{name} ({north:.3f}, {east:.3f})" for name, north, east in rows])
    return names + ". A longitude in the west needs its minus sign" * all(x > 0 for *_, x in rows)


def check_within(positions: pl.DataFrame, is_in: pl.Series, area: str, progress: Progress) -> None:
    """Refuse circuits that all lie outside the area, and warn of some that do."""
    outside = positions.filter(~is_in)
    if not is_in.any():
        raise InputError(
            f"No circuit lies {area}: {named(outside)}. Check the positions in inputs.circuits."
        )
    if len(outside):
        progress(f"Warning: these circuits do not lie {area}: {named(outside)}")
