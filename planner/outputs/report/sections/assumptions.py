"""What the figures take for granted, and all that is needed to repeat the run."""

import json

import polars as pl

from planner.outputs.exports.settings import setting_rows
from planner.outputs.report.blocks import Block, Column, Section, Table, Text
from planner.outputs.report.sections.rules import rule_blocks
from planner.outputs.report.shutoffs import assumed_shutoffs
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import level, number, span

_CONSEQUENCE = Text(
    "Every ignition on a circuit counts the same, whatever the wind or the fuel that day. Loss "
    "measures what is at stake, and is no forecast of harm.",
    "No fire spread",
)
_LIKE_THE_PAST = Text(
    "The forecast learns from the recorded ignitions and weather. A period unlike those can lie "
    "outside the uncertainty set, and there the worst-case bound promises nothing.",
    "A future like the past",
)
_GENERATED = Text(
    "The circuits, their weather and their ignitions are all generated. The study shows how the "
    "sets behave on them, and says nothing of any real utility.",
    "Generated data",
)


def section(run: StoredRun) -> Section:
    blocks: list[Block] = [_foresight(run), _CONSEQUENCE, _LIKE_THE_PAST]
    if run.kind == "synthetic_study":
        blocks = [_GENERATED]
    if run.kind == "plan":
        blocks += [_measures(run), _guarantee(run), *rule_blocks(run)]
    return Section("assumptions", "Assumptions", "What this rests on", [*blocks, *_record(run)])


def _foresight(run: StoredRun) -> Text:
    shutoffs = assumed_shutoffs(run)
    caveat = (
        "They are called on weather forecasts, so this favours shutoffs over fast-trip."
        if shutoffs.are_perfect
        else "These allowances are inputs, which the run does not test."
    )
    text = shutoffs.meaning.replace("Assumes", "The model assumes")
    return Text(f"{text} {caveat}", shutoffs.label.capitalize())


def _measures(run: StoredRun) -> Text:
    share = span(run.rows("circuits")["fast_trip_effectiveness"], level)
    interruptions = number(run.settings["plan"]["fast_trip_interruptions"])
    return Text(
        f"It is taken to prevent {share} of a circuit’s ignitions, and to interrupt each customer "
        f"{interruptions} times in the period, where a circuit has no figure of its own. These "
        "are inputs, which the run does not test.",
        "Fast-trip",
    )


def _guarantee(run: StoredRun) -> Text:
    calibration = run.row("calibrations")
    text = (
        f"The set’s {level(1 - calibration['miscoverage'])} is an average over the "
        f"{calibration['basis']} calibration periods that might have been drawn, and takes them "
        "and the coming period to be alike and independent. The allowance that theory asks for "
        f"dependence between periods is {number(calibration['epsilon'])}"
    )
    is_vacuous = calibration["epsilon"] >= 1 - calibration["miscoverage"]
    return Text(text + (", too large to promise anything." if is_vacuous else "."), "Coverage")


def _record(run: StoredRun) -> list[Table]:
    hashes, versions = (json.loads(run.row("runs")[name]) for name in ("input_hashes", "versions"))
    settings = dict(setting_rows(run.settings).rows())
    return [
        Table(
            title,
            pl.DataFrame({"key": list(entries), "value": list(entries.values())}),
            [Column("key", key), Column("value", value)],
            is_folded=True,
        )
        for title, key, value, entries in (
            ("Every setting", "Setting", "Value", settings),
            ("The input files", "File", "SHA-256", hashes),
            ("The software", "Package", "Version", versions),
        )
        if entries
    ]
