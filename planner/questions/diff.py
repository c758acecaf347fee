"""What changed from one run to another, as the ready query differences_between_runs finds it."""

import json
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.common.text import amount, paragraphs, table
from planner.questions import Result
from planner.questions.delivery import check_output, write_output
from planner.questions.phrases import operator_words
from planner.questions.run_rows import RunRows
from planner.warehouse.connection import literal
from planner.warehouse.reading import open_warehouse

_SUBJECTS = ("setting", "input", "version", "decision", "work", "rule", "metric")
_COLUMNS = dict.fromkeys(("subject", "item", "before", "after"), pl.String)
_MOST_SHOWN = 40
_HASH_SHOWN = 12


def diff(warehouse: Path, run_ids: tuple[int, int], method: str, output: Path | None) -> Result:
    check_output(output, warehouse)
    with open_warehouse(warehouse) as connection:
        before, after = (RunRows(connection, run_id) for run_id in run_ids)
        methods, operators = zip(_plan_of(before, method), _plan_of(after, method), strict=True)
        connection.execute(
            f"set variable earlier_run_id = {before.run_id:d};"
            f"set variable method = {literal(method)}"
        )
        found = [
            (row.subject, row.item, _cell(row.before, row.subject), _cell(row.after, row.subject))
            for row in after.answer("differences_between_runs")
        ]
    rows = pl.DataFrame(found, _COLUMNS, orient="row")
    terms = operators[0]
    if operators[1] != terms:
        terms = f"In run {before.run_id}: {terms} In run {after.run_id}: {operators[1]}"
    text = paragraphs(
        f"From run {before.run_id} ({methods[0]}) to run {after.run_id} ({methods[1]}).",
        *(_section(subject, rows.filter(subject=subject)) for subject in _SUBJECTS),
        "Decisions, rules and metrics are of each plan's first year. Jobs are all other work.",
        f"Each run's metrics rest on its own set and simulated periods. {terms}",
    )
    write_output(output, text, rows)
    return Result(text, rows)


def _plan_of(run: RunRows, method: str) -> tuple[str, str]:
    """The method of the run's plan, and a sentence on its operator. A scored file has one plan."""
    found = run.stored("runs", "status = 'completed' and kind in ('plan', 'score')")
    if not found:
        raise InputError(
            f"Run {run.run_id} is neither a completed plan nor a scored one. List the runs with "
            '`planner query "select run_id, kind, status from results.runs"`.'
        )
    method = "scored" if found[0].kind == "score" else method
    if not run.stored("plans", f"method = {literal(method)}"):
        raise InputError(f"Run {run.run_id} has no plan by the method {method!r}. Change --method.")
    operator = json.loads(found[0].settings).get("operations", {}).get("operator")
    return method, operator_words(operator != "day_ahead")


def _cell(value: str | None, subject: str) -> str | None:
    """A cell of the answer. A setting's JSON gets the spaces that DuckDB leaves out."""
    is_json = subject == "setting"
    return json.dumps(json.loads(value), ensure_ascii=False) if value and is_json else value


def _section(subject: str, found: pl.DataFrame) -> list[str]:
    noun = "job" if subject == "work" else subject
    if found.is_empty():
        return [f"No {noun} changed."]
    rows = [
        (item, _shown(before, subject), "->", _shown(after, subject))
        for _, item, before, after in found.head(_MOST_SHOWN).rows()
    ]
    more = len(found) - len(rows)
    return [
        f"{len(found):,} {noun}{'s' * (len(found) > 1)} changed:",
        *table(rows, text_columns=1 if subject == "metric" else 4),
        *([f"  and {more:,} more, which --output changes.csv lists"] if more else []),
    ]


def _shown(value: str | None, subject: str) -> str:
    if value is None:
        return "(not in scope)" if subject == "decision" else "(absent)"
    if subject == "metric":
        return amount(float(value))
    return value[:_HASH_SHOWN] if subject == "input" else value
