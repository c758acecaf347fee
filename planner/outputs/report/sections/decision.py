"""The first page: what to do, what it gains, and what it costs."""

import math

from planner.outputs.report.blocks import Block, Column, Headlines, Section, Text
from planner.outputs.report.columns import EXPECTED_LOSS, RISK_REMOVED, WORST_CASE
from planner.outputs.report.sections.changes import changes_made
from planner.outputs.report.stored_run import StoredRun, assumed_shutoffs
from planner.outputs.report.words import (
    capitalized,
    compared,
    counted,
    dollars,
    level,
    listed,
    number,
    percent,
    period,
    spending,
)


def section(run: StoredRun, backtest: Section) -> Section:
    blocks: list[Block] = [_outcome(run), _headlines(run)]
    if run.has_status_quo:
        blocks.append(_against_today(run))
    blocks += [_price(run), _spending(run)]
    if backtest.source:
        record = f"{backtest.finding} ({assumed_shutoffs(backtest.source).label}): see Backtest."
        blocks.append(Text(record, "On the record"))
    finding = _changes(run) if run.has_status_quo else _decision(run)
    return Section("decision", "The decision", finding, [*blocks, *_warnings(run)])


def _changes(run: StoredRun) -> str:
    steps = [
        f"{mark.label[0].lower()}{mark.label[1:]} on {counted(len(rows), 'circuit')}"
        for mark, rows in changes_made(run)
    ]
    return f"{capitalized(listed(steps))}." if steps else "Keep the equipment as it is."


def _against_today(run: StoredRun) -> Text:
    ours, today = run.metrics(), run.metrics("status_quo")
    counts = [
        f"{measure.purchase} on {counted(ours[measure.count_metric], 'circuit')} "
        f"({number(today[measure.count_metric])} today)"
        for measure in run.measures.values()
    ]
    text = f"The plan has {listed(counts)}. {_comparison(run, 'status_quo', 'the status quo')}"
    if len(run.rows("breaches").filter(method="status_quo")):
        text += " The status quo breaks a limit or a rule, so it is no real option: see Changes."
    limit = run.row("limits")["reliability_limit"]
    used = float(run.rows("circuit_measures").filter("is_installed")["impact"].sum())
    if used > limit and not math.isclose(used, limit):
        saifi = "weighted SAIFI" if "expected_weighted_saifi" in today else "SAIFI"
        text += (
            f" Its equipment alone causes a {saifi} of {number(used)}, where {number(limit)} is "
            "allowed, so it is scored with no shutoffs."
        )
    return Text(text, "Against today")


def _comparison(run: StoredRun, method: str, name: str) -> str:
    ours, other = run.metrics(), run.metrics(method)
    worst, expected = (
        f"{compared(ours[metric], other[metric])} {name}’s {number(other[metric])}"
        for metric in ("worst_case_upper_bound", "expected_loss")
    )
    return (
        f"This plan’s bound on the worst case is {worst}. Its expected loss is {expected}: it "
        f"removes {percent(ours['risk_removed'])} of the risk, and {name} "
        f"{percent(other['risk_removed'])}."
    )


def _decision(run: StoredRun) -> str:
    ours = run.metrics()
    circuits = counted(len(run.rows("circuits")), "circuit")
    uses = [
        f"{measure.purchase} on {number(count)}"
        for measure in run.measures.values()
        if (count := ours[measure.count_metric])
    ]
    if not uses:
        return f"Take no measure on any of {circuits}."
    return f"Use {listed([f'{uses[0]} of {circuits}', *uses[1:]])}."


def _outcome(run: StoredRun) -> Text:
    calibration = run.row("calibrations")
    when = period(calibration["period_start"], calibration["period_end"])
    for_psps = " or ".join(each.purchase for each in run.measures.values() if each.allows_psps)
    return Text(
        f"This is the plan for {when}. A circuit with {for_psps} can be shut off when fire "
        "threatens (PSPS). Any other measure prevents some ignitions. The plan is chosen to limit "
        "the loss in a very bad period. Loss measures exposure, not harm: each ignition that is "
        f"not prevented adds what is at stake on its circuit, counted in {run.loss_unit}."
    )


def _headlines(run: StoredRun) -> Headlines:
    ours, calibration = run.metrics(), run.row("calibrations")
    unit, held = run.loss_unit, level(1 - calibration["miscoverage"])
    unmitigated = f"{unit}, against {number(ours['unmitigated_expected_loss'])} with no measure"
    in_set = f"{unit}, over a set built to hold {held} of {calibration['basis']} periods"
    figures = (
        (RISK_REMOVED, "of the loss expected with no measure"),
        (EXPECTED_LOSS, unmitigated),
        (WORST_CASE, in_set),
        (Column("expected_saifi", "Outages caused (SAIFI)", number, "simulated"), _outages(run)),
    )
    return Headlines([(column, ours[column.name], remark) for column, remark in figures])


def _outages(run: StoredRun) -> str:
    limit = number(run.row("limits")["reliability_limit"])
    if (weighted := run.metrics().get("expected_weighted_saifi")) is None:
        return f"interruptions per customer, of {limit} allowed"
    return f"interruptions per customer; weighted, {number(weighted)} of {limit} allowed"


def _price(run: StoredRun) -> Text:
    return Text(
        "The simple alternative is to rank circuits by risk and equip them from the top. "
        + _comparison(run, "ranking", "the ranking"),
        "Against a ranking",
    )


def _spending(run: StoredRun) -> Text:
    ours, uses, causes = run.metrics(), [], ""
    for name, budget in run.budgets.items():
        spent, unit = ours[f"{budget['budget']}_spending"], budget["unit"]
        taken = dollars(spent) if unit == "usd" else number(spent)
        uses.append(
            f"{taken} of the {spending(budget['amount'], unit)} allowed for {budget['purchase']}"
        )
        if saifi := ours.get(f"{name}_saifi"):
            causes += (
                f"{capitalized(budget['purchase'])} causes {number(saifi)} interruptions per "
                "customer, out of the same limit as shutoffs. "
            )
    return Text(
        f"{'New equipment' if run.has_status_quo else 'The plan'} uses {listed(uses)}. {causes}"
        f"A simulated period has {counted(ours['expected_psps_events'], 'shutoff')} on average, "
        "each of one circuit.",
        "What it takes",
    )


def _warnings(run: StoredRun) -> list[Text]:
    failed = run.rows("validation_findings").filter(is_passed=False)
    plan = run.rows("plans").filter(method="robust").row(0, named=True)
    cautions = []
    if not plan["is_within_limits"]:
        cautions.append("The plan breaks a budget, limit or rule.")
    if plan["solver_status"] == "time_limit":
        cautions.append("The search was cut short, so a longer one may find a better plan.")
    removed = run.rows("equipment_changes").filter(method="robust", change="remove")["measure"]
    for name in removed.unique(maintain_order=True):
        what = run.measures[name].purchase
        cautions.append(
            f"Switching off {what} may be wrong if real shutoffs do worse than assumed."
        )
    if len(failed):
        cautions.append(f"The inputs raised {counted(len(failed), 'warning')}: see Data quality.")
    return [Text(" ".join(cautions), "Take care")] if cautions else []
