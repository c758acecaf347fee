"""A DuckDB client that holds the warehouse for writing holds up no reader that cannot wait."""

import shutil

import duckdb
import pytest

from planner.common.errors import BusyError, InputError
from planner.outputs.guard import protect_inputs
from planner.warehouse.reading import open_warehouse, reading_at_once
from tests.outputs.priced import priced_warehouse


@pytest.fixture
def held(built_once, tmp_path):
    """As in a notebook, by this same process."""
    folder = shutil.copytree(priced_warehouse(built_once).parent, tmp_path / "project")
    with duckdb.connect(folder / "warehouse.duckdb") as connection:
        connection.execute("create table main.mine as select 1")
        yield folder / "warehouse.duckdb"


def test_the_clients_last_changes_are_read(held):
    with pytest.raises(BusyError):
        open_warehouse(held)
    with reading_at_once(held) as connection:
        assert connection.sql("from main.mine").fetchall() == [(1,)]


def test_the_inputs_of_its_runs_are_still_kept(held):
    (held.parent / "planner.toml").unlink()
    with pytest.raises(InputError, match="is an input of run"):
        protect_inputs([held.parent / "data" / "circuits.csv"], held)
