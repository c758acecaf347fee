"""The lists of work, rules and circuits: the filters that they share, and how a page holds them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import polars as pl

from planner.outputs.exports.tables import without_formulas
from planner.outputs.report.blocks import Column, Filter, Listing, Selection
from planner.outputs.report.columns import CIRCUIT_ID, REGION, TIER, filled
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import step_name

CIRCUIT_FIELDS = ("circuit_id", "circuit_name", "region", "hftd_tier")
"""What every list's file says of the circuit."""
_ANY, _NONE, _INSTALLED, _NEW = "any", "none", "installed", "new"


def list_columns(rows: pl.DataFrame, *own: Column) -> list[Column]:
    """The circuit, which stays in view, and then what a phone should show without scrolling."""
    has_names = rows["circuit_name"].ne(rows["circuit_id"]).any()
    where = [*[CIRCUIT_ID] * has_names, *filled(rows, REGION, TIER)]
    return [Column("circuit", "Circuit"), *own, *where]


def selection(run: StoredRun) -> Selection:
    circuits, work = run.query("circuits"), run.query("work_list")
    holdings = run.query("holdings").sort("change", "measure_number")
    bare = circuits.join(holdings.filter(change="add"), "circuit_id", "anti")["circuit_id"]
    facts = defaultdict(set, {key: {(_NONE, "")} for key in bare})
    steps = {}
    for row in holdings.to_dicts():
        steps[_decisions(row)[0]] = step_name(row["purchase"], row["change"])
        facts[row["circuit_id"]] |= {(s, year) for s in _decisions(row) for year in _years(row)}
    years = {str(year): str(year) for year in run.facts.years}
    if run.facts.has_status_quo:
        new = {_NEW: "Any year of the plan"} if len(years) > 1 else {}
        years = {_INSTALLED: "Already installed", **new, **years}
    tiers = pl.concat([circuits["hftd_tier"], work["hftd_tier"]])
    filters = (
        Filter("Region", _options(circuits["region"], "{}", "No region")),
        Filter("Tier", _options(tiers, "Tier {}", "No tier")),
        Filter("Decision", {_ANY: "Any measure", _NONE: "No measure", **steps}),
        Filter("Year", years),
    )
    return Selection(filters, {key: sorted(facts[key]) for key in sorted(facts)})


def _key(value: object) -> str:
    return _NONE if value is None else f"is {value}"


def _options(values: pl.Series, label: str, lacking: str) -> dict[str, str]:
    return {
        _key(value): lacking if value is None else label.format(value)
        for value in values.unique().sort(nulls_last=True)
    }


def _decisions(row: Row) -> tuple[str, ...]:
    is_removed = row["change"] == "remove"
    return (f"remove {row['measure']}",) if is_removed else (f"add {row['measure']}", _ANY)


def _years(row: Row) -> tuple[str, ...]:
    return (str(row["year"]), _NEW) if row["year"] else (_INSTALLED,)


_ANSWERS: dict[str, tuple[str, Callable[[Row], tuple[str, ...]]]] = {
    "region": ("region", lambda row: (_key(row["region"]),)),
    "tier": ("hftd_tier", lambda row: (_key(row["hftd_tier"]),)),
    "decision": ("measure", _decisions),
    "year": ("year", _years),
}
"""For each filter: the column with which a row answers it, and the options that the row meets."""


def packed(listing: Listing) -> dict[str, Any]:
    """What tables.js draws, filters, sums and saves. Screen, file and paper share these rows."""
    rows = listing.table.rows.with_columns(circuit=pl.coalesce("circuit_name", "circuit_id"))
    shows = {"circuit_id": str} | {each.name: each.show for each in listing.table.columns}
    saved = without_formulas(rows)
    columns = {}
    for name in dict.fromkeys([*shows, *listing.download]):
        column = columns[name] = _coded(rows[name])
        if name in shows:
            column["texts"] = ["–" if v is None else shows[name](v) for v in column["values"]]
        column["values"] = saved[name].gather(rows[name].arg_unique()).to_list()
    each = rows.to_dicts()
    return {
        "name": listing.name,
        "columns": columns,
        "shown": [column.name for column in listing.table.columns],
        "download": listing.download,
        "sums": listing.sums,
        "counts": listing.counts,
        "answers": {
            name: _coded(map(answer, each))
            for name, (column, answer) in _ANSWERS.items()
            if column in rows.columns
        },
    }


def _coded(values: Iterable[object]) -> dict[str, list[Any]]:
    """Each distinct value once, and for each row the position of its own."""
    positions: dict[object, int] = {}
    at = [positions.setdefault(value, len(positions)) for value in values]
    return {"values": [*positions], "at": at}
