"""Whatever a release offered, every later one offers."""

import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from planner.cli import build_parser
from tests.release import offers

RELEASES = sorted(Path(__file__).parent.glob("*/interface.json"))
CHANGELOG = (Path(__file__).parents[2] / "CHANGELOG.md").read_text(encoding="utf-8")


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text())


def test_every_command_and_flag_remains(released):
    offered = offers.commands(build_parser())
    for command, arguments in released["commands"].items():
        added = offered[command].keys() - arguments.keys()
        assert [name for name in added if offered[command][name]["is_required"]] == [], command
        for name, old in arguments.items():
            new, place = offered[command][name], f"{command} {name}"
            assert (new["values"], new["default"]) == (old["values"], old["default"]), place
            assert new["is_required"] <= old["is_required"], place
            if new["choices"] is not None:
                assert set(old["choices"]) <= set(new["choices"]), place


def accepts_all_of(new, old):
    """Whether one JSON schema takes every value that another takes."""
    if "enum" in old:
        return all(Draft202012Validator(new).is_valid(value) for value in old["enum"])
    if "anyOf" in old:
        return all(accepts_all_of(new, each) for each in old["anyOf"])
    if forms := new.get("anyOf") or new.get("oneOf"):
        return any(accepts_all_of(each, old) for each in forms)
    if "enum" in new:
        return False
    if "items" in new and not ("items" in old and accepts_all_of(new["items"], old["items"])):
        return False
    demands = new.keys() - {"title", "default", "enum", "items"}
    return all(new[demand] == old.get(demand) for demand in demands)


def test_a_narrower_schema_is_noticed():
    number = {"type": "number", "minimum": 0}
    assert accepts_all_of({"anyOf": [number, {"const": "today"}]}, number)
    assert not accepts_all_of(number | {"maximum": 1}, number)
    assert not accepts_all_of({"enum": ["a"]}, {"enum": ["a", "b"]})


def test_every_setting_keeps_its_values_and_a_new_default_is_in_the_changelog(released):
    offered = offers.settings()
    for table, keys in released["settings"].items():
        for key, old in keys.items():
            new = offered[table][key]
            assert accepts_all_of(new, old), key
            is_kept = "default" not in old or new["default"] == old["default"]
            assert is_kept or f".{key}`" in CHANGELOG, key


def test_the_python_interface_remains(released):
    offered = offers.python_interface()
    for name, old in released["python"].items():
        new = offered[name]
        assert [each for each in new if each in old] == old, name
        assert [each for each in new if each.endswith("required") and each not in old] == [], name
        by_position = [each for each in old if "POSITIONAL" in each]
        assert new[: len(by_position)] == by_position, name


@pytest.mark.parametrize("kind", ["tables", "queries"])
def test_every_column_remains_with_its_type(released, demo_warehouse, kind):
    offered = getattr(offers, kind)(demo_warehouse)
    for name, columns in released[kind].items():
        assert {column: offered[name].get(column) for column in columns} == columns, name
