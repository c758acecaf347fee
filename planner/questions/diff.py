"""What changed from one run to another."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import ibis
import polars as pl

from planner.common.errors import InputError
from planner.common.text import amount, paragraphs, table
from planner.questions import Result
from planner.questions.delivery import check_output, write_output
from planner.questions.phrases import operator_words, rule_words
from planner.warehouse.reading import open_warehouse

_SUBJECTS = ("setting", "input", "version", "decision", "work", "rule", "metric")
_MOST_SHOWN = 40
_HASH_SHOWN = 12
_ROUNDING = 1e-9

Value = str | float | None


class Difference(NamedTuple):
    subject: str
    """setting, input, version, decision, work, rule or metric."""
    item: str
    before: Value
    """None where the run has no such item."""
    after: Value


@dataclass(frozen=True)
class Side:
    """One of the two plans compared."""

    run_id: int
    method: str
    facts: Mapping[str, Mapping[str, Value]]
    """By subject, then by item."""


def diff(warehouse: Path, run_ids: tuple[int, int], method: str, output: Path | None) -> Result:
    check_output(output, warehouse)
    with open_warehouse(warehouse) as connection:
        backend = ibis.duckdb.from_connection(connection)
        before, after = (_read_side(backend, run_id, method) for run_id in run_ids)
    found = _differences(before, after)
    subjects = [name for name in _SUBJECTS if before.facts[name] or after.facts[name]]
    text = paragraphs(
        f"From run {before.run_id} ({before.method}) to run {after.run_id} ({after.method}).",
        *(_section(name, [each for each in found if each.subject == name]) for name in subjects),
        "Each run's metrics rest on its own set and simulated periods. "
        + " ".join(_operator_words(before, after)),
    )
    rows = pl.DataFrame(
        [[None if cell is None else str(cell) for cell in each] for each in found],
        schema=dict.fromkeys(Difference._fields, pl.String),
        orient="row",
    )
    write_output(output, text, rows)
    return Result(text, rows)


def _operator_words(*sides: Side) -> list[str]:
    operators = [side.facts["setting"].get("operations.operator") for side in sides]
    words = [operator_words(operator != '"day_ahead"') for operator in operators]
    if words[0] == words[1]:
        return words[:1]
    return [f"In run {side.run_id}: {each}" for side, each in zip(sides, words, strict=True)]


def _section(subject: str, found: list[Difference]) -> list[str]:
    if not found:
        return [f"No {subject} changed."]
    rows = [
        (each.item, _shown(each.before, subject), "->", _shown(each.after, subject))
        for each in found[:_MOST_SHOWN]
    ]
    more = len(found) - len(rows)
    return [
        f"{len(found):,} {subject}{'s' * (len(found) > 1)} changed:",
        *table(rows, text_columns=1 if subject == "metric" else 4),
        *([f"  and {more:,} more, which --output changes.csv lists"] if more else []),
    ]


def _shown(value: Value, subject: str) -> str:
    if value is None:
        return "(not in scope)" if subject == "decision" else "(absent)"
    if isinstance(value, str):
        return value[:_HASH_SHOWN] if subject == "input" else value
    return amount(value)


def _read_side(backend: ibis.BaseBackend, run_id: int, method: str) -> Side:
    """A run that scored a file has one plan, which is taken whatever the method."""

    def stored(name: str) -> ibis.Table:
        return backend.table(name, database="results").filter(ibis._.run_id == run_id)

    runs = stored("runs").filter(ibis._.status == "completed", ibis._.kind.isin(["plan", "score"]))
    found = runs.select("kind", "input_hashes", "settings", "versions").to_polars()
    if found.is_empty():
        raise InputError(
            f"Run {run_id} is neither a completed plan nor a scored one. List the runs with "
            '`planner query "select run_id, kind, status from results.runs"`.'
        )
    kind, inputs, settings, versions = found.row(0)
    method = "scored" if kind == "score" else method

    def pairs(name: str, *columns: str) -> dict[str, Value]:
        return dict(stored(name).filter(ibis._.method == method).select(columns).to_polars().rows())

    work, rules = (
        stored(name).filter(ibis._.method == method).to_polars().to_dicts()
        for name in ("construction", "operating_rules")
    )
    facts: dict[str, Mapping[str, Value]] = {
        "decision": pairs("decisions", "circuit_id", "option"),
        "work": {f"{w['circuit_id']} {w['part']}": f"{w['measure']} in {w['year']}" for w in work},
        "rule": _rules(rules),
        "input": json.loads(inputs),
        "setting": dict(_flattened(json.loads(settings))),
        "version": json.loads(versions),
        "metric": pairs("metrics", "metric", "value"),
    }
    if not facts["decision"]:
        raise InputError(f"Run {run_id} has no plan by the method {method!r}. Change --method.")
    return Side(run_id, method, facts)


def _rules(rows: list[dict[str, Any]]) -> dict[str, Value]:
    """Those of the first year, so that plans for different years compare."""
    first = min((row["year"] for row in rows), default=None)
    return {row["circuit_id"]: rule_words(row) for row in rows if row["year"] == first}


def _differences(before: Side, after: Side) -> list[Difference]:
    found = []
    for subject, old in before.facts.items():
        new = after.facts[subject]
        found += [
            Difference(subject, item, old.get(item), new.get(item))
            for item in sorted({*old, *new})
            if not _is_same(old.get(item), new.get(item))
        ]
    return found


def _is_same(old: Value, new: Value) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=_ROUNDING)
    return old == new


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Value]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, json.dumps(value, ensure_ascii=False)
