"""Zip the dashboard for Superset's import: python -m scripts.dashboard.bundle DATABASE OUTPUT"""

import argparse
from pathlib import Path
from zipfile import ZipFile

import yaml

FOLDER = Path(__file__).parents[2] / "dashboard" / "superset"


def database_uri(database: str) -> str:
    if "://" in database:
        # SQLAlchemy takes only the longer of libpq's two names.
        return database.replace("postgres://", "postgresql://", 1)
    return f"duckdb:///{Path(database).resolve().as_posix()}?access_mode=read_only"


def write_bundle(database: str, output: Path) -> None:
    with ZipFile(output, "w") as bundle:
        for path in sorted(FOLDER.rglob("*.yaml")):
            content = yaml.safe_load(path.read_text(encoding="utf-8"))
            if "sqlalchemy_uri" in content:
                content["sqlalchemy_uri"] = database_uri(database)
            bundle.writestr(path.relative_to(FOLDER.parent).as_posix(), yaml.safe_dump(content))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", help="the warehouse's file, or a postgresql:// URL")
    parser.add_argument("output", type=Path, help="such as dashboard.zip")
    arguments = parser.parse_args()
    write_bundle(arguments.database, arguments.output)
