"""What the product offers to scripts, in the form of format_1/interface.json."""

import argparse
import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import planner
from planner.settings import Settings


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
