"""Where the dbt project and the SQL files are: inside an installed wheel, or beside a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

DBT_PROJECT = _ROOT / "dbt_project"
SQL = _ROOT / "sql"
