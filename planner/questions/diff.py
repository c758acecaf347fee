"""What changed from one run to another."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from planner.common.errors import InputError
from planner.warehouse.connection import Connection

_ROUNDING = 1e-9

Value = str | float | None


@dataclass(frozen=True)
class Difference:
    subject: str
    """decision, input, setting, version or metric."""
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


def read_side(connection: Connection, run_id: int, method: str) -> Side:
    """A run that scored a file has one plan, which is taken whatever the method."""
    run = connection.execute(
        "select kind, input_hashes, settings, versions from results.runs"
        " where run_id = ? and status = 'completed' and kind in ('plan', 'score')",
        [run_id],
    ).fetchone()
    if run is None:
        raise InputError(
            f"Run {run_id} is neither a completed plan nor a scored one. List the runs with "
            '`planner query "select run_id, kind, status from results.runs"`.'
        )
    kind, inputs, settings, versions = run
    method = "scored" if kind == "score" else method

    def pairs(columns: str, table: str) -> dict[str, Value]:
        query = f"select {columns} from results.{table} where run_id = ? and method = ?"
        return dict(connection.execute(query, [run_id, method]).fetchall())

    facts = {
        "decision": pairs("circuit_id, option", "decisions"),
        "input": json.loads(inputs),
        "setting": dict(_flattened(json.loads(settings))),
        "version": json.loads(versions),
        "metric": pairs("metric, value", "metrics"),
    }
    if not facts["decision"]:
        raise InputError(f"Run {run_id} has no plan by the method {method!r}. Change --method.")
    return Side(run_id, method, facts)


def differences(before: Side, after: Side) -> list[Difference]:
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
