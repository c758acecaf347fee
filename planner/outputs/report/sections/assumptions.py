"""What the figures take for granted, the planner's rules, and all that repeats the run."""

import json

import polars as pl

from planner.outputs.exports.run import setting_rows
from planner.outputs.report.blocks import Block, Column, Section, Table, Text
from planner.outputs.report.columns import REGION
from planner.outputs.report.stored_run import StoredRun, assumed_shutoffs
from planner.outputs.report.words import level, number, span, spending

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
_DEMANDS = {
    "sectionalize": "be sectionalized",
    "fast_trip": "have fast-trip",
    "psps": "be shut off",
}
_PURCHASES = {
    "sectionalize": "sectionalizing",
    "fast_trip": "fast-trip",
    "both": "both measures together",
}
_REASON = Column("reason", "Reason", lambda reason: reason or "None given")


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


def rule_blocks(run: StoredRun) -> list[Block]:
    blocks: list[Block] = []
    if (run.rows("circuits")["outage_weight"] != 1).any():
        blocks.append(_weights(run))
    if len(rules := run.rows("circuit_rules")):
        blocks.append(_circuit_rules(rules))
    if len(rules := run.rows("region_rules")):
        blocks.append(_region_rules(run, rules))
    return blocks


def _weights(run: StoredRun) -> Text:
    rules = run.settings["rules"]
    return Text(
        f"In the SAIFI limit, a medically dependent customer counts as "
        f"{number(rules['medical_weight'])}, and a critical one as "
        f"{number(rules['critical_weight'])}. Unless it is called weighted, a SAIFI in this "
        "report counts every customer once.",
        "Weights",
    )


def _circuit_rules(rules: pl.DataFrame) -> Table:
    verb = pl.col("kind").replace({"must": "Must", "never": "Must never"})
    rows = (
        rules.with_columns(rule=pl.format("{} {}", verb, pl.col("measure").replace(_DEMANDS)))
        .group_by("rule", "reason", maintain_order=True)
        .agg(pl.col("circuit_id").str.join(", "))
    )
    columns = [Column("rule", "Rule"), Column("circuit_id", "Circuits"), _REASON]
    return Table("The planner’s rules for circuits", rows, columns)


def _region_rules(run: StoredRun, rules: pl.DataFrame) -> Table:
    limits = run.row("limits")
    units = {measure: limits.get(f"{measure}_unit", "usd") for measure in _PURCHASES}
    sentences = [
        f"At {kind} {spending(amount, units[measure])} for {_PURCHASES[measure]}"
        for kind, measure, amount in rules["kind", "measure", "amount"].rows()
    ]
    columns = [REGION, Column("rule", "Rule"), _REASON]
    rows = rules.with_columns(rule=pl.Series(sentences))
    return Table("The planner’s rules for regions", rows, columns)
