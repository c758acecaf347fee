"""The planner's own rules, with their reasons. They stand among the assumptions."""

import polars as pl

from planner.outputs.report.blocks import Block, Column, Table, Text
from planner.outputs.report.columns import REGION
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import number, spending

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
