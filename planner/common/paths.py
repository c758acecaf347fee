"""How things are found: the user's warehouse and its runs, and the dbt project and SQL we ship."""

from pathlib import Path
from typing import Literal, get_args

WAREHOUSE_NAME = "warehouse.duckdb"

RunName = Literal["adopted", "latest"]
"""The words that stand for a plan wherever a run's id is asked for."""
RUN_NAMES: tuple[RunName, ...] = get_args(RunName)

PACKAGE = Path(__file__).parents[1]
# Inside an installed wheel, or else beside a checkout.
_ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent

DBT_PROJECT = _ROOT / "dbt_project"
SQL = _ROOT / "sql"


def warehouse_beside(config: Path) -> Path:
    """The default warehouse of a settings file, or of its folder."""
    return (config if config.is_dir() else config.parent) / WAREHOUSE_NAME
