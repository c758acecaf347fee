"""What a reader must know before the recommendation."""

from collections.abc import Iterator

import polars as pl

from planner.outputs.adoption import not_adopted
from planner.outputs.report.programme import purchase, steps
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, percent

_MOST_OF_THE_DATA = 3


def cautions(run: StoredRun) -> list[str]:
    """Doubts of the plan, of the search, and then of the data."""
    data = _of_the_data(run)
    if len(data) > _MOST_OF_THE_DATA + 1:
        rest = counted(len(data) - _MOST_OF_THE_DATA, "more warning")
        data[_MOST_OF_THE_DATA:] = [f"The data raised {rest}: see Data quality."]
    return [*_of_the_plan(run), *_of_the_search(run), *data]


def failed_checks(run: StoredRun) -> pl.DataFrame:
    counts = pl.format("{} of {} rows", "offending_count", "row_count")
    failed = run.rows("validation_findings").filter(is_passed=False)
    return failed.with_columns(pl.col("count_in_words").fill_null(counts))


def _of_the_plan(run: StoredRun) -> Iterator[str]:
    if caution := not_adopted(run.connection, run.run_id):
        yield caution
    notes = run.rows("plan_notes").filter("is_warning")["note"]
    yield from notes
    if not run.ours("plans")["is_within_limits"].item():
        yield " ".join(
            ["The plan breaks a budget, limit or rule.", *run.ours("breaches")["breach"][:1]]
        )
    if notes.is_empty() and not run.metrics()["worst_case_upper_bound"]:
        yield "A worst case of 0 proves nothing of periods outside the uncertainty set."
    for name in steps(run).filter(change="remove")["measure"].unique(maintain_order=True):
        yield (
            f"Switching off {purchase(run, name)} may be wrong if real shutoffs do worse than "
            "assumed."
        )


def _of_the_search(run: StoredRun) -> Iterator[str]:
    gap, status = run.metrics()["optimality_gap"], run.ours("plans")["solver_status"].item()
    if run.was_cut_short:
        yield (
            "The search was cut short by solver.time_limit_s. A longer one may find a better "
            "plan, and a rerun may differ."
        )
    elif status == "stalled" and gap > 0.01:
        yield f"The search stopped early: the best worst case may be up to {percent(gap)} lower."


def _of_the_data(run: StoredRun) -> list[str]:
    """Each finding's first sentence. The cure and the names are under Data quality."""
    return [
        *(
            f"{_first_sentence(message)} ({count.partition(': ')[0]})."
            for message, count in failed_checks(run)["message", "count_in_words"].rows()
        ),
        *(
            f"{_first_sentence(note)}."
            for note in run.rows("forecast_notes").filter("is_warning")["note"]
        ),
    ]


def _first_sentence(text: str) -> str:
    return text.partition(". ")[0].removesuffix(".")
