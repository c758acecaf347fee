"""Where things are: the user's warehouse, and the dbt project and SQL files that we ship."""

from pathlib import Path

WAREHOUSE_NAME = "warehouse.duckdb"

PACKAGE = Path(__file__).parents[1]
# Inside an installed wheel, or else beside a checkout.
_ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent

DBT_PROJECT = _ROOT / "dbt_project"
SQL = _ROOT / "sql"


def warehouse_beside(config: Path) -> Path:
    """The default warehouse of a settings file, or of its folder."""
    return (config if config.is_dir() else config.parent) / WAREHOUSE_NAME
