"""A run's doubts, the gravest first: as many as a summary has room for, or all of them."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from planner.common.text import wrapped
from planner.outputs.cautions import behind_today, first_sentence, unfinished_search
from planner.outputs.claims import rival_share
from planner.questions.run_rows import PlanRows, RunRows
from planner.warehouse.connection import literal, literals

_GRAVE_CHECKS = ("large_fires_are_used", "files_are_read_as_meant", "planning_columns_are_named")
"""One row that fails these can change the plan. Others rank by the share of rows that fail."""
_FEW_ROWS = 115
"""The characters in which a check names its first rows at fault."""


class _Doubt(NamedTuple):
    """One doubt at three lengths."""

    short: str
    named: str
    """With the rows or the figures at fault."""
    whole: str

    @classmethod
    def of(cls, note: str) -> "_Doubt":
        return cls(f"{first_sentence(note)}.", note, note)


def doubt_lines(run: RunRows, plan: PlanRows | None, room: int) -> list[str]:
    """At most `room` lines. As many doubts as fit, and then as many of their details."""
    doubts = [*_doubts(run, plan)]
    shown = [_item(each.short) for each in doubts]

    def left() -> int:
        return room - 1 - sum(map(len, shown))

    while shown and left() < 0:
        shown.pop()
    for place in range(len(shown)):
        if len(fuller := _item(doubts[place].named)) - len(shown[place]) <= left():
            shown[place] = fuller
    count = f" ({len(shown)} of {len(doubts)}, the gravest first)" * (len(shown) < len(doubts))
    return [f"Doubts{count}:", *(line for each in shown for line in each)] if doubts else []


def note_lines(run: RunRows, plan: PlanRows | None) -> Iterator[list[str]]:
    """A paragraph of all the doubts, and one of the notes that are none."""
    is_note = "is_warning is not true"
    notes = [row.note for row in run.stored("forecast_notes", is_note, "note_number")]
    notes += [note for row in run.stored("calibrations") for note in row.notes or ()]
    notes += [row.note for row in run.stored("plan_notes", is_note, "note_number")]
    for title, texts in ("Doubts:", [d.whole for d in _doubts(run, plan)]), ("Notes:", notes):
        if texts:
            yield [title, *(line for text in texts for line in _item(text))]


def _doubts(run: RunRows, plan: PlanRows | None) -> Iterator[_Doubt]:
    breaches = run.stored("breaches", "method = 'robust'", "breach_number")[:1]
    yield from (_Doubt.of(f"The plan breaks a budget, limit or rule. {b.breach}") for b in breaches)
    share = plan.claims.risk_removed_against_today if plan else None
    yield from map(_Doubt.of, filter(None, [behind_today(run.connection, run.run_id, share)]))
    yield from _warnings(run, "plan_notes")
    for name in _GRAVE_CHECKS:
        yield from _failed_checks(run, f"check_name = {literal(name)}")
    yield from _warnings(run, "forecast_notes")
    yield from map(_Doubt.of, _on_the_search(plan) if plan else ())
    yield from _failed_checks(run, f"check_name not in {literals(*_GRAVE_CHECKS)}")


def _warnings(run: RunRows, notes: str) -> Iterator[_Doubt]:
    return (_Doubt.of(row.note) for row in run.stored(notes, "is_warning", "note_number"))


def _failed_checks(run: RunRows, where: str) -> Iterator[_Doubt]:
    widest_first = "offending_count / row_count desc, check_name"
    for row in run.stored("validation_findings", f"not is_passed and {where}", widest_first):
        rows = row.count_in_words or f"{row.offending_count} of {row.row_count}"
        count, few = rows.partition(": ")[0], textwrap.shorten(rows, _FEW_ROWS, placeholder=" ...")
        short, named = (few, rows) if row.check_name in _GRAVE_CHECKS else (count, few)
        opening = first_sentence(row.message)
        yield _Doubt(f"{opening} ({short}).", f"{opening} ({named}).", f"{row.message} ({rows})")


def _on_the_search(plan: PlanRows) -> Iterator[str]:
    was_cut_short = bool(plan.run.stored("stages", "stage = 'plan' and fingerprint is null"))
    search = was_cut_short, plan.brief.solver_status, plan.robust["optimality_gap"]
    yield from filter(None, [unfinished_search(*search), rival_share(plan.claims)])


def _item(text: str) -> list[str]:
    return wrapped(f"- {text}", "  ")
