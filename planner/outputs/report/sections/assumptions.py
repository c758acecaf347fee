"""What the figures take for granted, the planner's requirements, and all that repeats the run."""

import json
from collections.abc import Iterator

import polars as pl

from planner.outputs.cautions import borrowed
from planner.outputs.exports.run import setting_rows
from planner.outputs.report.blocks import Block, Column, Section, Table, Text
from planner.outputs.report.columns import REGION, with_words
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import GLOSSARY, amount, capitalized, dollars, level, number, span
from planner.settings import InputSettings, Settings

_STANDING = {name: Text(**words) for name, words in GLOSSARY["assumptions"].items()}
_RULE = Column("requirement", "Rule")


def section(run: StoredRun) -> Section:
    has_own_rates = run.settings.get("forecast", {}).get("model") == "rates"
    blocks: list[Block] = [
        *_operator(run),
        _STANDING["severity" if run.facts.has_severity else "consequence"],
        _STANDING["stated_rates" if has_own_rates else "fitted_rates"],
        Text(borrowed(run.connection, run.run_id), "A thin record"),
    ]
    if run.kind == "synthetic_study":
        blocks = [_STANDING["generated_data"]]
    if run.kind == "plan":
        blocks += [*_measures(run), _guarantee(run), *_requirements(run)]
    return Section("assumptions", "Assumptions", "What this rests on", [*blocks, *_record(run)])


def _operator(run: StoredRun) -> Iterator[Text]:
    if text := run.operator["assumption"]:
        yield Text(text, "The operator")
    if shutoffs := run.shutoffs:
        caveat = (
            "They are called on weather forecasts, so this favours shutoffs over other measures."
            if shutoffs.are_perfect
            else "These allowances are inputs, which the run does not test."
        )
        text = shutoffs.meaning.replace("Assumes", "The model assumes")
        cure = 'To plan for one who sees only the weather, set operations.operator = "day_ahead"'
        yield Text(f"{text} {caveat} {cure}, with daily weather.", shutoffs.label.capitalize())


def _measures(run: StoredRun) -> Iterator[Text]:
    measures = run.query("measures")
    if run.facts.customers:
        for each in measures.filter(unit="circuit").to_dicts():
            when = "on a day armed" if each["is_armed_by_the_day"] else "in the period"
            if each["rises_with_danger"]:
                when += " at ordinary danger, and more often on a more dangerous one"
            if each["is_armed_by_the_day"] and len(run.query("feeders")):
                when += ". On a feeder tree, that is with all its installed reclosers armed"
            yield Text(
                f"It is taken to prevent {span(each['effectiveness'], level)} of a circuit’s "
                f"ignitions, and to interrupt each customer {span(each['interruptions'], number)} "
                f"times {when}.",
                capitalized(each["purchase"]),
            )
        if effect := run.operator["shutoff_effect"]:
            yield Text(effect.format(share=span(run.facts.psps_effectiveness, level)), "Shutoffs")
    for each in measures.filter(unit="mile").to_dicts():
        both = span(each["effectiveness_with_fast_trip"], level) if run.facts.customers else ""
        yield Text(
            f"A mile is taken to cost {span(each['cost_usd'], dollars)}, and to lose "
            f"{span(each['effectiveness'], level)} of its ignitions"
            + (f", or {both} together with armed fast-trip." if both else "."),
            capitalized(each["purchase"]),
        )
    for each in measures.filter(unit="segment").to_dicts():
        cost = span(each["cost_usd"], dollars)
        yield Text(f"A new one is taken to cost {cost}.", capitalized(each["purchase"]))
    if run.facts.operator == "day_ahead" and len(run.query("feeders")):
        yield _STANDING["trees"]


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


def _requirements(run: StoredRun) -> Iterator[Block]:
    if run.facts.has_weights:
        rules = run.settings["rules"]
        yield Text(
            "In the SAIFI limit, a medically dependent customer counts as "
            f"{number(rules['medical_weight'])}, and a critical one as "
            f"{number(rules['critical_weight'])}. Unless it is called weighted, a SAIFI in this "
            "report counts every customer once.",
            "Weights",
        )
    reason = Column("reason", "Reason", lambda text: text or "None given")
    if len(rows := run.query("circuit_rules")):
        columns = [_RULE, Column("circuit_ids", "Circuits"), reason]
        yield Table("The planner’s rules for circuits", rows, columns)
    if len(rows := run.query("limits").drop_nulls("region")):
        rows = with_words(rows, reason=lambda row: row["reason"] or "", requirement=_in_words)
        # A yearly limit has a row for each year.
        rows = rows["region", "requirement", "reason"].unique(maintain_order=True)
        yield Table("The planner’s rules for regions", rows, [REGION, _RULE, reason])


def _in_words(limit: Row) -> str:
    subjects = limit["purchases"] or [limit["unit"]]
    allowed, together = amount(limit["allowed"], limit["unit"]), " together" * (len(subjects) > 1)
    return f"At {limit['kind']} {allowed} for {', '.join(subjects)}{together}"


def _record(run: StoredRun) -> Iterator[Table]:
    hashes, versions = (json.loads(run.row("runs")[name]) for name in ("input_hashes", "versions"))
    defaults = Settings.model_construct(inputs=InputSettings.model_construct()).model_dump(
        mode="json"
    )
    stated = setting_rows(run.settings).join(
        setting_rows(defaults), ["setting", "value"], how="anti", maintain_order="left"
    )
    for title, key, value, entries in (
        ("The settings that differ from the defaults", "Setting", "Value", dict(stated.rows())),
        ("The input files", "File", "SHA-256", hashes),
        ("The software", "Package", "Version", versions),
    ):
        if entries:
            rows = pl.DataFrame({key: list(entries), value: list(entries.values())})
            yield Table(title, rows, [Column(key, key), Column(value, value)], is_folded=True)
