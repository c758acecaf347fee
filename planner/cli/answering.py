"""What the commands that question a stored plan share."""

import argparse
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from planner.cli.terminal import aligned, amount
from planner.errors import InputError
from planner.exports import TABLE_FORMATS

if TYPE_CHECKING:
    import polars as pl

    from planner.warehouse.results.questions import Answer, PlanRun

FORESIGHT = "Losses and shutoffs assume perfect foresight of ignitions."
MEASURES = {"sectionalize": "sectionalizing", "fast_trip": "fast-trip", "psps": "shutoffs"}
_FORMATS = ("txt", *TABLE_FORMATS)
_EXAMPLES = 5


def add_output(parser: argparse.ArgumentParser, table: str) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        metavar="PATH",
        help=f"also write {table} (.csv, .json, .parquet, .xlsx), or what is printed (.txt)",
    )


def check_output(output: Path | None, source: Path | None = None) -> None:
    """Refuse a bad --output before any work is done."""
    if output is None:
        return
    if _ending(output) not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise InputError(f"--output {output} does not tell the format. End it in one of {endings}.")
    if source and source.exists() and output.exists() and output.samefile(source):
        raise InputError(f"--output {output} is the file to be read. Name another.")


def write_output(output: Path | None, text: str, rows: "pl.DataFrame") -> None:
    from planner.exports.output import replacing
    from planner.exports.tables import write_table

    if output is None:
        return
    with replacing(output) as draft:
        if _ending(output) == "txt":
            draft.write_text(f"{text}\n", encoding="utf-8")
        else:
            write_table(rows, _ending(output), draft)


def _ending(output: Path) -> str:
    return output.suffix.lower().removeprefix(".")


def deliver(
    answer: "Answer", asked: "PlanRun", rows: "pl.DataFrame", arguments: argparse.Namespace
) -> None:
    """Store the answer, write the rows to --output, and print it."""
    from planner.warehouse.results.questions import storing

    with storing(answer, asked, arguments.warehouse) as run_id:
        write_output(arguments.output, answer.text, rows)
    print(f"{answer.text}\n\nThis answer is run {run_id} in {arguments.warehouse}.")


def paragraphs(*parts: str | Sequence[str]) -> str:
    """A text is wrapped, lines are kept as they are, and an empty part is left out."""
    blocks = (
        textwrap.wrap(part, 100, break_on_hyphens=False) if isinstance(part, str) else part
        for part in parts
    )
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    return [f"  {line}" for line in aligned(rows, text_columns)]


def some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _EXAMPLES:,} more" if len(names) > _EXAMPLES else ""
    return ", ".join(names[:_EXAMPLES]) + more


def comparison(metrics: Mapping[str, Mapping[str, float]]) -> list[str]:
    """A line for each method."""
    losses = ("expected loss", "loss bound", "worst case at most")
    header = ("method", "risk removed", *losses, "mean SAIFI")
    rows = [
        (
            method,
            f"{figures['risk_removed']:.1%}",
            amount(figures["expected_loss"]),
            amount(figures["loss_bound"]) if "loss_bound" in figures else "",
            amount(figures["worst_case_upper_bound"]),
            f"{figures['expected_saifi']:.3f}",
        )
        for method, figures in metrics.items()
    ]
    return table([header, *rows])


def breach_lines(subject: str, breaches: Sequence[str], most: int) -> list[str]:
    if not breaches:
        return []
    title = f"{subject} breaks a limit or rule (past the SAIFI limit, it gets no shutoffs):"
    more = [f"And {len(breaches) - most:,} more, in results.breaches."] * (len(breaches) > most)
    return [title, *(f"  {line}" for line in (*breaches[:most], *more))]
