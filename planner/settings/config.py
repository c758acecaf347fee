"""planner.toml: reading it into settings, and writing a commented one."""

import difflib
import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from planner.common.decoding import encoding_of
from planner.common.errors import InputError, complaint
from planner.settings import Section, Settings
from planner.settings.declaration import Declaration, FileDeclaration
from planner.settings.measures import EXAMPLES, MeasureSettings
from planner.settings.rules import CircuitRules, RegionRules

CONFIG_NAME = "planner.toml"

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


def load_settings(path: Path, overrides: Sequence[str] = ()) -> Settings:
    """Read a settings file, or the one in a folder, and apply `section.key=value` overrides."""
    if path.is_dir():
        path /= CONFIG_NAME
    tables = _read_toml(path)
    if "folder" in tables:
        raise InputError(f"{path}: {_unknown(('folder',))}")
    overridden = {_apply_override(tables, override) for override in overrides}
    try:
        return Settings.model_validate({**tables, "folder": path.absolute().parent})
    except ValidationError as error:
        faults = [
            f"{'--set' if fault['loc'][:2] in overridden else path}: {_describe(fault)}"
            for fault in error.errors()
        ]
        raise InputError("\n".join(dict.fromkeys(faults))) from None


def reading_settings(overrides: Sequence[str]) -> Declaration:
    """The declaration of one file, from `inputs.key=value` overrides alone."""
    tables: dict[str, Any] = {}
    for override in overrides:
        section, key = _apply_override(tables, override)
        if section != "inputs" or key not in Declaration.model_fields:
            known = ", ".join(f"inputs.{name}" for name in Declaration.model_fields)
            raise InputError(f"--set {override}: the settings for reading a file are {known}.")
    try:
        return Declaration.model_validate(tables.get("inputs", {}))
    except ValidationError as error:
        faults = [_describe({**f, "loc": ("inputs", *f["loc"])}) for f in error.errors()]
        raise InputError("\n".join(f"--set: {fault}" for fault in faults)) from None


def commented_config(values: Mapping[str, Any]) -> str:
    """A settings file that states `values`, keyed as section.key, and shows every default."""
    lines = ["# Paths are relative to this file. A key that is commented out shows its default."]
    for section, model in SECTIONS.items():
        lines += ["", f"[{section}]"]
        for key, field in model.model_fields.items():
            lines += [
                f"# {field.description}",
                _key_line(key, field, values.get(f"{section}.{key}")),
            ]
    return "\n".join([*lines, "", _measure_tables(values) or EXAMPLES])


def _measure_tables(values: Mapping[str, Any]) -> str:
    return "\n".join(
        f"[measures.{name}]\n" + "".join(f"{key} = {toml_value(keys[key])}\n" for key in keys)
        for name, keys in values.get("measures", {}).items()
    )


def _key_line(key: str, field: FieldInfo, value: Any) -> str:
    if isinstance(value, list) and len(toml_value(value)) > 80:
        return "\n".join([f"{key} = [", *(f"    {toml_value(each)}," for each in value), "]"])
    if key == "files":  # As a key, it would rule out the tables that follow.
        return "# Add them at the end of this file. A file that needs one is refused with it."
    if value is not None:
        return f"{key} = {toml_value(value)}"
    return f"# {key} =" if field.default is None else f"# {key} = {toml_value(field.default)}"


def toml_value(value: Any) -> str:
    return str(value) if hasattr(value, "isoformat") else json.dumps(value, ensure_ascii=False)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Name a settings file, or write one with `planner init DIR`."
        ) from None
    try:
        text = content.decode(encoding_of(content)).removeprefix("\ufeff")
        return tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except RecursionError:
        raise InputError(
            f"{path} nests its lists too deeply. Write plain lists of values."
        ) from None
    except ValueError as error:
        pasted = re.search("```|~~~|[“”‘’\u00a0\u202f\u200b]", content.decode(errors="replace"))
        cause = f" It holds {pasted[0]!r}, as text pasted from a document does." if pasted else ""
        raise InputError(
            f"{path} is not a TOML settings file: {error}.{cause} Write each setting as key = "
            'value, with text in straight quotes, decimals with a point, and paths as "data/a.csv".'
        ) from None


def _apply_override(tables: dict[str, Any], override: str) -> tuple[str, str]:
    name, equals, text = override.partition("=")
    section, dot, key = name.strip().partition(".")
    if not (equals and dot):
        raise InputError(f"--set {override}: write section.key=value, as plan.saifi_limit=0.3")
    if section == "measures":
        return _override_measure(tables, key, text.strip())
    if section not in SECTIONS:
        raise InputError(f"--set: {_unknown((section,))}")
    table = tables.setdefault(section, {})
    key, _, entry = key.partition(".")
    if isinstance(table, dict) and entry and isinstance(table.setdefault(key, {}), dict):
        table[key][entry.strip("\"'")] = _override_value(text.strip(), is_text=True)
    elif isinstance(table, dict):
        field = SECTIONS[section].model_fields.get(key) or Declaration.model_fields.get(key)
        is_text = bool(field and field.annotation in (str, str | None))
        table[key] = _override_value(text.strip(), is_text)
    return section, key


def _override_measure(tables: dict[str, Any], key: str, text: str) -> tuple[str, str]:
    name, _, entry = key.partition(".")
    measures = tables.setdefault("measures", {})
    if not (
        entry and isinstance(measures, dict) and isinstance(measures.setdefault(name, {}), dict)
    ):
        raise InputError(f"--set measures.{key}: write measures.NAME.key=value")
    measures[name][entry] = _override_value(text, is_text=False)
    return "measures", name


def _override_value(text: str, is_text: bool) -> Any:
    """A TOML value, or else the text itself, since a shell strips the quotes."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        if not is_text and text.startswith("[") and text.endswith("]"):
            return [item.strip() for item in text[1:-1].split(",")]
        return text
    return text if is_text and not isinstance(value, str) else value


def _describe(fault: ErrorDetails) -> str:
    if fault["loc"][:2] in _REPEATED_TABLES and len(fault["loc"]) > 2:
        return _describe_repeated(fault)
    if fault["loc"][:1] == ("measures",) and len(fault["loc"]) > 1:
        return _describe_measure(fault)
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


def _describe_measure(fault: ErrorDetails) -> str:
    name = ".".join(map(str, fault["loc"][:3]))
    if len(fault["loc"]) == 2:
        return f"{name}: head each measure with its name, as [measures.underground]."
    if fault["type"] == "missing":
        return f"{name} is missing, and has no default. Add it."
    if fault["type"] == "extra_forbidden":
        return f"{name} is not a setting. Choose from: {', '.join(MeasureSettings.model_fields)}."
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
    cure = f"Did you mean {close[0]}?" if close else "`planner init DIR` writes all the known ones."
    return f"{name} is not a setting. {cure}"
