"""Record what a release offers, for tests/release to hold every later one to it.

Run it with that release's own Python, on an empty folder: python scripts/pin_release.py FOLDER
"""

import argparse
import inspect
import json
import lzma
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb

import planner
from planner.cli import build_parser, main
from planner.settings import Settings
from planner.studies.generated_utility import UtilitySize, write_utility

INTERFACE, WAREHOUSE = "interface.json", "warehouse.duckdb.xz"

_SMALL = UtilitySize(circuits=48, weather_sites=2, first_year=2021, is_hourly=False)
_RULES = """
[[rules.circuits]]
ids = ["000011101"]
must = "fast_trip"
never = "psps"
reason = "a hospital"

[[rules.regions]]
names = ["Central"]
measure = "sectionalize"
most_usd = 300000
"""
_VALUES = "ignition_usd=1e6 customer_minute_usd=1 lifetime_years=20 discount_rate=0.03"
_ANALYST = """
    create schema analyst;
    create table analyst.notes as select 'keep me' as note;
    create view analyst.protected as
    select run_id, region, count(*) as circuits
    from results.decisions join results.circuits using (run_id, circuit_id)
    where is_sectionalized and method = 'robust' group by all;
"""


def commands(parser: argparse.ArgumentParser, words: str = "planner") -> dict[str, Any]:
    """Each command's arguments: a flag by its name, and the others by their position."""
    arguments: dict[str, Any] = {}
    found = {words: arguments}
    positions = iter(range(len(parser._actions)))
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                found |= commands(command, f"{words} {name}")
            continue
        for name in action.option_strings or [str(next(positions))]:
            arguments[name] = {
                "values": action.nargs,
                "is_required": action.required,
                "default": str(action.default),
                "choices": None if action.choices is None else [*map(str, action.choices)],
            }
    return found


def settings() -> dict[str, Any]:
    """Each key with its JSON schema, by the class of its table."""
    tables = Settings.model_json_schema()["$defs"]
    return {
        table: {
            key: {name: part for name, part in schema.items() if name != "description"}
            for key, schema in each["properties"].items()
        }
        for table, each in tables.items()
    }


def python_interface() -> dict[str, list[str]]:
    """Each public function's parameters, and each class's ancestors."""
    found = {}
    for name, member in _public_members():
        if inspect.isclass(member) and issubclass(member, Exception):
            found[name] = [ancestor.__name__ for ancestor in member.__mro__]
        else:
            found[name] = [
                f"{each.name} {each.kind.name} {'required' * (each.default is each.empty)}".strip()
                for each in inspect.signature(member).parameters.values()
            ]
    return found


def _public_members() -> Iterator[tuple[str, Any]]:
    yield from ((name, getattr(planner, name)) for name in planner.__all__)
    for name, member in vars(planner.Warehouse).items():
        if inspect.isfunction(member) and (name[0] != "_" or name in ("__enter__", "__exit__")):
            yield f"Warehouse.{name}", member


def tables(warehouse: Path) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    with planner.Warehouse(warehouse) as opened:
        for row in opened.dictionary().to_dicts():
            table = found.setdefault(f"{row['schema_name']}.{row['table_name']}", {})
            table[row["column_name"]] = row["data_type"]
    return found


def queries(warehouse: Path) -> dict[str, dict[str, str]]:
    with planner.Warehouse(warehouse) as opened:
        schemas = {name: opened.query(name).schema for name in planner.queries()}
    return {
        name: {key: str(kind) for key, kind in schema.items()} for name, schema in schemas.items()
    }


def _run(*words: object) -> None:
    if status := main([str(word) for word in words]):
        raise SystemExit(status)


def _fill(folder: Path) -> Path:
    """Plans without and with equipment and rules, answers, studies, and an analyst's own work."""
    config = write_utility(folder, _SMALL)
    warehouse = folder / "warehouse.duckdb"
    brief = ("--set", "evaluation.periods=40", "--set", "solver.gap=0.05")
    _run("run", config, *brief, "--set", "plan.methods=[co_optimized]")
    ids = duckdb.connect(warehouse).sql("select circuit_id from features.circuits order by 1")
    lines = ["circuit_id,is_sectionalized,has_fast_trip,sectionalize_cost_usd,fast_trip_cost_usd"]
    for number, (circuit_id,) in enumerate(ids.fetchall()):
        lines.append(
            f"{circuit_id},{number % 4 == 1},{number % 8 == 1},{90_000 + 999 * number},1e4"
        )
    del ids
    (folder / "equipment.csv").write_text("\n".join(lines))
    config.write_text(config.read_text() + _RULES)
    stated = [
        "inputs.circuits=[circuits.geojson,equipment.csv]",
        "plan.sectionalize_budget_usd=1e6",
        "plan.saifi_limit=0.4",
        *(f"value.{value}" for value in _VALUES.split()),
    ]
    equipped = (*brief, *(word for each in stated for word in ("--set", each)))
    _run("run", config, *equipped)
    _run("explain", "000011103", "--warehouse", warehouse)
    _run("export", "--output", folder / "plan.csv", "--warehouse", warehouse)
    _run("score", folder / "plan.csv", "--warehouse", warehouse)
    study = (config, *equipped, "--workers", 1)
    _run("backtest", *study, "--methods", "robust", "--plans-only")
    _run("sweep", *study, "--vary", "plan.saifi_limit=0.3,0.5")
    with duckdb.connect(warehouse) as connection:
        connection.execute(_ANALYST)
    return warehouse


if __name__ == "__main__":
    pins = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        _run("demo", demo := Path(scratch, "demo"))
        interface = {
            "commands": commands(build_parser()),
            "settings": settings(),
            "python": python_interface(),
            "tables": tables(demo),
            "queries": queries(demo),
        }
        (pins / INTERFACE).write_text(json.dumps(interface, indent=1) + "\n")
        (pins / WAREHOUSE).write_bytes(lzma.compress(_fill(Path(scratch, "small")).read_bytes()))
