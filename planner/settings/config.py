"""planner.toml: reading it into settings, and writing a commented one."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from planner.common.errors import InputError, complaint
from planner.common.text import encoding_of
from planner.settings import BEYOND_THE_PAPER, Section, Settings
from planner.settings.declaration import Declaration, FileDeclaration
from planner.settings.devices import DeviceSettings
from planner.settings.measures import MeasureSettings
from planner.settings.rules import CircuitRules, RegionRules

CONFIG_NAME = "planner.toml"
_BLANK = re.compile(r"<[^<>]+>")

NAMED_TABLES: dict[str, type[Section]] = {"measures": MeasureSettings, "devices": DeviceSettings}
"""The sections that hold a table for each name."""
SECTIONS: dict[str, type[Section]] = {
    name: field.annotation
    for name, field in Settings.model_fields.items()
    if isinstance(field.annotation, type) and issubclass(field.annotation, Section)
}
_REPEATED_TABLES: dict[tuple[int | str, ...], type[Section]] = {
    ("rules", "circuits"): CircuitRules,
    ("rules", "regions"): RegionRules,
    ("inputs", "files"): FileDeclaration,
}


def load_settings(path: Path, overrides: Sequence[str] | Mapping[str, object] = ()) -> Settings:
    """Read a settings file, or the one in a folder, and apply overrides.

    The overrides are texts, as `section.key=value`, or else Python's values by `section.key`.
    """
    if path.is_dir():
        path /= CONFIG_NAME
    tables = _read_toml(path)
    if "folder" in tables:
        raise InputError(f"{path}: {_unknown(('folder',))}")
    overridden = _override(tables, overrides)
    try:
        settings = Settings.model_validate({**tables, "folder": path.absolute().parent})
    except ValidationError as error:
        faults = [
            f"{'--set' if fault['loc'][:2] in overridden else path}: {_describe(fault)}"
            for fault in error.errors()
        ]
        raise InputError("\n".join(dict.fromkeys(faults))) from None
    if settings.inputs.census or "consequence" in settings.plan.model_fields_set:
        return settings
    # So that naming a census file is all that it takes to count people instead.
    plan = settings.plan.model_copy(update={"consequence": "customers"})
    return settings.model_copy(update={"plan": plan})


def reading_settings(overrides: Sequence[str] | Mapping[str, object]) -> Declaration:
    """The declaration of one file, from overrides of `inputs.key` alone."""
    tables: dict[str, Any] = {}
    for section, key in sorted(_override(tables, overrides)):
        if section != "inputs" or key not in Declaration.model_fields:
            known = ", ".join(f"inputs.{name}" for name in Declaration.model_fields)
            raise InputError(f"--set {section}.{key}: the settings for reading a file are {known}.")
    try:
        return Declaration.model_validate(tables.get("inputs", {}))
    except ValidationError as error:
        faults = [_describe({**f, "loc": ("inputs", *f["loc"])}) for f in error.errors()]
        raise InputError("\n".join(f"--set: {fault}" for fault in faults)) from None


def commented_config(values: Mapping[str, Any], comments: Mapping[str, str] | None = None) -> str:
    """A settings file that states `values`, keyed as section.key. Tables take comments too."""
    notes = {name: f"  # {text}" for name, text in (comments or {}).items() if text}
    tables: dict[str, list[str]] = {name: [] for name in SECTIONS}
    for name, value in _by_key(values):
        table, _, key = name.rpartition(".")
        if value is not None:
            tables.setdefault(table, []).append(_key_line(key, value) + notes.get(name, ""))
    lines = ["# Paths are relative to this file. docs/settings.md lists every other setting."]
    for table, keys in tables.items():
        if keys or table in notes:
            lines += ["", f"[{table}]{notes.get(table, '')}", *keys]
    return "\n".join([*lines, ""])


def default_of(section: str, key: str, field: FieldInfo) -> Any:
    """A key's default in a file that does not state the operator, on which a few depend."""
    return BEYOND_THE_PAPER.get(section, {}).get(key, field.default)


def _key_line(key: str, value: Any) -> str:
    if isinstance(value, list) and len(toml_value(value)) > 80:
        return "\n".join([f"{key} = [", *(f"    {toml_value(each)}," for each in value), "]"])
    if isinstance(value, int) and value >= 10_000:
        return f"{key} = {value:_}"
    return f"{key} = {toml_value(value)}"


def toml_value(value: Any) -> str:
    return str(value) if hasattr(value, "isoformat") else json.dumps(value, ensure_ascii=False)


def toml_text(content: bytes) -> str:
    """A settings file as any editor saves it, in the form that TOML asks for."""
    text = content.decode(errors="replace")
    # Guessing an encoding takes longer than all else in reading the settings, and UTF-8 needs none.
    if "\ufffd" in text or "\0" in text:
        text = content.decode(encoding_of(content))
    return re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Name a settings file, or write one with `planner init DIR`."
        ) from None
    text = ""
    try:
        return tomllib.loads(text := toml_text(content))
    except RecursionError:
        raise InputError(
            f"{path} nests its lists too deeply. Write plain lists of values."
        ) from None
    except ValueError as error:
        if blank := _blank_at(text, error):
            raise InputError(f"{path}, line {blank[0]}: {_fill_in(blank[1])}") from None
        pasted = re.search("```|~~~|[“”‘’\u00a0\u202f\u200b]", content.decode(errors="replace"))
        cause = f" It holds {pasted[0]!r}, as text pasted from a document does." if pasted else ""
        raise InputError(
            f"{path} is not a TOML settings file: {error}.{cause} Write each setting as key = "
            'value, with text in straight quotes, decimals with a point, and paths as "data/a.csv".'
        ) from None


def _blank_at(text: str, error: ValueError) -> tuple[int, str] | None:
    """The line and the blank of a suggested declaration, if that is what TOML stopped at."""
    if not (place := re.search(r"at line (\d+), column (\d+)", str(error))):
        return None
    line, column = map(int, place.groups())
    blank = _BLANK.match(text.split("\n")[line - 1], column - 1)
    return (line, blank[0]) if blank else None


def _fill_in(blank: str) -> str:
    return (
        f"{blank} is a blank, for what only you can know. Fill it in: put the value in its place, "
        "without the < and >, and with text in quotes."
    )


def _override(
    tables: dict[str, Any], overrides: Sequence[str] | Mapping[str, object]
) -> set[tuple[str, str]]:
    """Change the tables by the overrides, and return each section and key that was set."""
    if isinstance(overrides, Mapping):
        return {_set(tables, name, value) for name, value in _by_key(overrides)}
    return {_apply_override(tables, override) for override in overrides}


def _apply_override(tables: dict[str, Any], override: str) -> tuple[str, str]:
    name, equals, text = (part.strip() for part in override.partition("="))
    if not (equals and "." in name):
        raise InputError(f"--set {override}: write section.key=value, as plan.saifi_limit=0.3")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if name.startswith("inputs.") and (blank := _BLANK.search(text)):
            raise InputError(f"--set {name}: {_fill_in(blank[0])}") from None
        # A shell strips the quotes.
        is_list = text.startswith("[") and text.endswith("]") and not _takes_text(name)
        value = [item.strip() for item in text[1:-1].split(",")] if is_list else text
    is_kept = isinstance(value, str | list | dict) if _is_entry(name) else isinstance(value, str)
    return _set(tables, name, text if _takes_text(name) and not is_kept else value)


def _is_entry(name: str) -> bool:
    """Whether the name is of an entry in a table that a key holds, as inputs.units.T is."""
    return name.count(".") > 1 and name.partition(".")[0] not in NAMED_TABLES


def _takes_text(name: str) -> bool:
    section, _, key = name.partition(".")
    fields = Declaration.model_fields | SECTIONS.get(section, Section).model_fields
    return _is_entry(name) or (key in fields and fields[key].annotation in (str, str | None))


def _by_key(overrides: Mapping[str, object], within: str = "") -> Iterator[tuple[str, Any]]:
    """Each override by its full name. A section or a measure may be given as a table."""
    for key, value in overrides.items():
        name = f"{within}{key}"
        if isinstance(value, Mapping) and name.count(".") <= (name.split(".")[0] in NAMED_TABLES):
            yield from _by_key(value, f"{name}.")
        else:
            is_number = isinstance(value, int | float)
            yield name, str(value) if is_number and _takes_text(name) else _plain(value)


def _plain(value: Any) -> Any:
    """A copy of the value, in the types that TOML gives."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items() if each is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if isinstance(value, PathLike):
        return fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _set(tables: dict[str, Any], name: str, value: Any) -> tuple[str, str]:
    """Set one key, and return its section and key. None leaves the key at its default."""
    section, *keys = name.split(".", 2)
    if section not in (*SECTIONS, *NAMED_TABLES):
        raise InputError(f"--set: {_unknown((section,))}")
    if len(keys) <= (section in NAMED_TABLES):
        form = f"{section}.NAME.key" if section in NAMED_TABLES else "section.key"
        raise InputError(f"--set {name}: write {form}=value")
    table = tables
    for key in (section, *keys[:-1]):
        table = table.setdefault(key, {})
        if not isinstance(table, dict):
            raise InputError(f"--set {name}: {key} is not a table in the settings. Set it whole.")
    if value is None:
        table.pop(keys[-1], None)
    else:
        table[keys[-1].strip("\"'")] = value
    return section, keys[0]


def _describe(fault: ErrorDetails) -> str:
    if fault["loc"][:2] in _REPEATED_TABLES and len(fault["loc"]) > 2:
        return _describe_repeated(fault)
    if len(fault["loc"]) > 1 and fault["loc"][0] in NAMED_TABLES:
        return _describe_named(fault)
    place = tuple(str(part) for part in fault["loc"][:2])
    name = ".".join(place)
    if fault["type"] == "extra_forbidden":
        return _unknown(place)
    if fault["type"] == "missing" and len(fault["loc"]) <= 2:
        return f"{name} is missing. Add it; `planner init DIR` writes a file that shows how."
    message = complaint(fault)
    if isinstance(fault["input"], dict) or place == ("rules",):
        return f"[{name}]: {message}." if name else f"{message}."
    return f"{name} = {fault['input']!r}: {message}."


def _describe_named(fault: ErrorDetails) -> str:
    name, model = ".".join(map(str, fault["loc"][:3])), NAMED_TABLES[str(fault["loc"][0])]
    if model is DeviceSettings and fault["loc"][2:] in ((), ("[key]",)):
        return f"devices.{fault['loc'][1]}: the tables are [devices.recloser] and [devices.switch]."
    if len(fault["loc"]) == 2:
        return f"{name}: head each measure with its name, as [measures.underground]."
    if fault["type"] == "missing":
        return f"{name} is missing, and has no default. Add it."
    if fault["type"] == "extra_forbidden":
        return f"{name} is not a setting. Choose from: {', '.join(model.model_fields)}."
    return f"{name} = {fault['input']!r}: {complaint(fault)}."


def _describe_repeated(fault: ErrorDetails) -> str:
    """A fault in one of many like tables, which is told by its number."""
    section, kind, index, *keys = fault["loc"]
    place = f"[[{section}.{kind}]] number {int(index) + 1}"
    if not keys:
        return f"{place}: {complaint(fault)}."
    if fault["type"] == "missing":
        return f"{place}: {keys[0]} is missing. Add it."
    if fault["type"] == "extra_forbidden":
        known = _REPEATED_TABLES[section, kind].model_fields
        what = "a rule" if section == "rules" else "a declaration"
        return f"{place}: {keys[0]} is not a key of {what}. Choose from: {', '.join(known)}."
    return f"{place}: {keys[0]} = {fault['input']!r}: {complaint(fault)}."


def _unknown(place: tuple[str, ...]) -> str:
    name = ".".join(place)
    keys = [f"{section}.{key}" for section, model in SECTIONS.items() for key in model.model_fields]
    misplaced = [key for key in keys if key.endswith(f".{place[-1]}")]
    close = misplaced or difflib.get_close_matches(name, [*SECTIONS, *keys], n=1, cutoff=0.7)
    cure = f"Did you mean {close[0]}?" if close else "docs/settings.md lists them all."
    return f"{name} is not a setting. {cure}"
