"""How things are found: the user's warehouse and its runs, and the dbt project and SQL we ship."""

from os import PathLike
from pathlib import Path
from typing import Literal, get_args

Location = str | PathLike[str]

WAREHOUSE_NAME = "warehouse.duckdb"

RunName = Literal["adopted", "latest"]
"""The words that stand for a plan wherever a run's id is asked for."""
RUN_NAMES: tuple[RunName, ...] = get_args(RunName)

PACKAGE = Path(__file__).parents[1]
# Inside an installed wheel, or else beside a checkout.
_ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent

DBT_PROJECT = _ROOT / "dbt_project"
SQL = _ROOT / "sql"


def warehouse_file(warehouse: Location | None, config: Location = "") -> Path:
    """A warehouse's file, named itself or by its folder. By default it is beside the settings."""
    path = Path(warehouse or config)
    if path.is_dir():
        return path / WAREHOUSE_NAME
    return path if warehouse else path.parent / WAREHOUSE_NAME
