"""The first page: what to do, what it gains, and what it costs."""

import math

from planner.outputs.report.blocks import Block, Headline, Headlines, Section, Text
from planner.outputs.report.stored_run import StoredRun, assumed_shutoffs
from planner.outputs.report.words import (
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

_CHANGES = {
    ("add", "sectionalize"): "sectionalize",
    ("add", "fast_trip"): "add fast-trip to",
    ("remove", "fast_trip"): "switch off fast-trip on",
}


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
    changes = run.rows("equipment_changes").filter(method="robust")
    steps = [
        f"{verb} {counted(count, 'circuit')}"
        for (change, measure), verb in _CHANGES.items()
        if (count := len(changes.filter(change=change, measure=measure)))
    ]
    return f"{listed(steps).capitalize()}." if steps else "Keep the equipment as it is."


def _against_today(run: StoredRun) -> Text:
    ours, today = run.metrics(), run.metrics("status_quo")
    text = (
        f"The plan leaves {counted(ours['sectionalized_circuits'], 'circuit')} sectionalized and "
        f"{number(ours['fast_trip_circuits'])} of them with fast-trip, against "
        f"{number(today['sectionalized_circuits'])} and {number(today['fast_trip_circuits'])} "
        f"today. {_comparison(run, 'status_quo', 'the status quo')}"
    )
    if len(run.rows("breaches").filter(method="status_quo")):
        text += " The status quo breaks a limit or a rule, so it is no real option: see Changes."
    circuits, limit = run.rows("circuits"), run.row("limits")["reliability_limit"]
    used = float(circuits.filter(installed_option="fast_trip")["fast_trip_impact"].sum())
    if used > limit and not math.isclose(used, limit):
        saifi = "weighted SAIFI" if "expected_weighted_saifi" in today else "SAIFI"
        text += (
            f" Its fast-trip alone causes a {saifi} of {number(used)}, where {number(limit)} is "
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
    sectionalized, fast_trip = ours["sectionalized_circuits"], ours["fast_trip_circuits"]
    circuits = counted(len(run.rows("circuits")), "circuit")
    if not sectionalized:
        return f"Take no measure on any of {circuits}."
    return f"Sectionalize {number(sectionalized)} of {circuits}, " + (
        f"and give {number(fast_trip)} of them fast-trip protection."
        if fast_trip
        else "with no fast-trip protection."
    )


def _outcome(run: StoredRun) -> Text:
    calibration = run.row("calibrations")
    when = period(calibration["period_start"], calibration["period_end"])
    return Text(
        f"This is the plan for {when}. A sectionalized circuit can be shut off when fire "
        "threatens (PSPS), and fast-trip cuts the power at the first sign of a fault. The plan "
        "is chosen to limit the loss in a very bad period. Loss measures exposure, not harm: each "
        "ignition that is not prevented adds what is at stake on its circuit, counted in "
        f"{run.loss_unit}."
    )


def _headlines(run: StoredRun) -> Headlines:
    ours, calibration = run.metrics(), run.row("calibrations")
    unit, held = run.loss_unit, level(1 - calibration["miscoverage"])
    figures = [
        Headline(
            "risk_removed",
            "Risk removed",
            percent(ours["risk_removed"]),
            "of the loss expected with no measure",
            ["simulated", "foresight"],
        ),
        Headline(
            "expected_loss",
            "Expected loss",
            number(ours["expected_loss"]),
            f"{unit}, against {number(ours['unmitigated_expected_loss'])} with no measure",
            ["simulated", "foresight"],
        ),
        Headline(
            "worst_case_upper_bound",
            "Worst case, at most",
            number(ours["worst_case_upper_bound"]),
            f"{unit}, over a set built to hold {held} of {calibration['basis']} periods",
            ["proven", "foresight"],
        ),
        Headline(
            "expected_saifi",
            "Outages caused (SAIFI)",
            number(ours["expected_saifi"]),
            _outages(run),
            ["simulated", "foresight"],
        ),
    ]
    return Headlines(figures)


def _outages(run: StoredRun) -> str:
    limit = number(run.row("limits")["reliability_limit"])
    if (weighted := run.metrics().get("expected_weighted_saifi")) is None:
        return f"interruptions per customer, of {limit} allowed"
    return f"interruptions per customer; weighted, {number(weighted)} of {limit} allowed"


def _price(run: StoredRun) -> Text:
    return Text(
        "The simple alternative is to rank circuits by risk and sectionalize from the top. "
        + _comparison(run, "ranking", "the ranking"),
        "Against a ranking",
    )


def _spending(run: StoredRun) -> Text:
    ours, limits = run.metrics(), run.row("limits")

    def taken(measure: str) -> str:
        spent, unit = ours[f"{measure}_spending"], limits[f"{measure}_unit"]
        budget = spending(limits[f"{measure}_budget"], unit)
        return f"{dollars(spent) if unit == 'usd' else number(spent)} of the {budget}"

    return Text(
        f"{'New equipment' if run.has_status_quo else 'The plan'} uses {taken('sectionalize')} "
        f"allowed for sectionalizing, and {taken('fast_trip')} allowed for fast-trip. Fast-trip "
        f"causes {number(ours['fast_trip_saifi'])} interruptions per customer, out of the same "
        "limit as shutoffs. A simulated period has "
        f"{counted(ours['expected_psps_events'], 'shutoff')} on average, each of one circuit.",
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
    if len(run.rows("equipment_changes").filter(method="robust", change="remove")):
        cautions.append(
            "Switching off fast-trip may be wrong if real shutoffs do worse than is assumed."
        )
    if len(failed):
        cautions.append(f"The inputs raised {counted(len(failed), 'warning')}: see Data quality.")
    return [Text(" ".join(cautions), "Take care")] if cautions else []
