"""The first page: what to do, what it gains, and what it costs."""

from planner.report.blocks import Block, Headline, Headlines, Section, Text
from planner.report.stored_run import StoredRun
from planner.report.words import compared, counted, level, number, percent, period


def section(run: StoredRun, backtest: Section) -> Section:
    ours, calibration = run.metrics(), run.row("calibrations")
    when = period(calibration["period_start"], calibration["period_end"])
    finding = _decision(ours, len(run.rows("circuits")))
    blocks: list[Block] = [_outcome(run, when), _headlines(run), _price(run), _spending(run)]
    if backtest.source:
        record = f"{backtest.finding}, also with perfect foresight: see Backtest."
        blocks.append(Text(record, "On the record"))
    blocks += _warnings(run)
    return Section("decision", "The decision", finding, blocks)


def _decision(ours: dict[str, float], circuit_count: int) -> str:
    sectionalized, fast_trip = ours["sectionalized_circuits"], ours["fast_trip_circuits"]
    circuits = counted(circuit_count, "circuit")
    if not sectionalized:
        return f"Take no measure on any of {circuits}."
    return f"Sectionalize {number(sectionalized)} of {circuits}, " + (
        f"and give {number(fast_trip)} of them fast-trip protection."
        if fast_trip
        else "with no fast-trip protection."
    )


def _outcome(run: StoredRun, when: str) -> Text:
    return Text(
        f"This is the plan for {when}. A sectionalized circuit can be shut off when fire "
        "threatens (PSPS), and fast-trip cuts the power at the first sign of a fault. The plan "
        "is chosen to limit the loss in a very bad period. Loss measures exposure, not harm: each "
        "ignition that is not prevented adds what is at stake on its circuit, counted in "
        f"{run.row('limits')['loss_unit']}."
    )


def _headlines(run: StoredRun) -> Headlines:
    ours, limits, calibration = run.metrics(), run.row("limits"), run.row("calibrations")
    unit, held = limits["loss_unit"], level(1 - calibration["miscoverage"])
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
            f"interruptions per customer, of {number(limits['reliability_limit'])} allowed",
            ["simulated", "foresight"],
        ),
    ]
    return Headlines(figures)


def _price(run: StoredRun) -> Text:
    ours, ranking = run.metrics(), run.metrics("ranking")
    worst, expected = "worst_case_upper_bound", "expected_loss"
    return Text(
        "The simple alternative is to rank circuits by risk and sectionalize from the top. This "
        f"plan’s bound on the worst case is {compared(ours[worst], ranking[worst])} the ranking’s "
        f"{number(ranking[worst])}. Its expected loss is "
        f"{compared(ours[expected], ranking[expected])} the ranking’s {number(ranking[expected])}: "
        f"it removes {percent(ours['risk_removed'])} of the risk, and the ranking "
        f"{percent(ranking['risk_removed'])}.",
        "The price of caution",
    )


def _spending(run: StoredRun) -> Text:
    ours, limits = run.metrics(), run.row("limits")

    def taken(measure: str) -> str:
        spent, budget = number(ours[f"{measure}_spending"]), number(limits[f"{measure}_budget"])
        unit = limits[f"{measure}_unit"]
        return f"${spent} of the ${budget}" if unit == "usd" else f"{spent} of the {budget} {unit}"

    return Text(
        f"The plan uses {taken('sectionalize')} allowed for sectionalizing, and "
        f"{taken('fast_trip')} allowed for fast-trip. Fast-trip causes "
        f"{number(ours['fast_trip_saifi'])} interruptions per customer, out of the same limit as "
        f"shutoffs. A simulated period has {counted(ours['expected_psps_events'], 'shutoff')} "
        "on average, each of one circuit.",
        "What it takes",
    )


def _warnings(run: StoredRun) -> list[Text]:
    failed = run.rows("validation_findings").filter(is_passed=False)
    plan = run.rows("plans").filter(method="robust").row(0, named=True)
    cautions = []
    if not plan["is_within_limits"]:
        cautions.append("The plan exceeds a budget or a limit.")
    if plan["solver_status"] in ("time_limit", "interrupted"):
        cautions.append("The search was cut short, so a longer one may find a better plan.")
    if len(failed):
        cautions.append(f"The inputs raised {counted(len(failed), 'warning')}: see Data quality.")
    return [Text(" ".join(cautions), "Take care")] if cautions else []
