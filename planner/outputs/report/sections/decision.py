"""The first page: what to build, how to operate, what that costs, and what it gains."""

import math

from planner.outputs.report.blocks import Block, Section, Text
from planner.outputs.report.programme import purchase, steps
from planner.outputs.report.sections.cautions import cautions
from planner.outputs.report.sections.headlines import headlines, title
from planner.outputs.report.sections.operations import rules_in_words
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import (
    capitalized,
    compared,
    counted,
    listed,
    number,
    percent,
    period,
    rounded,
)

_FOR_THE_REAL_OPERATOR = 'set operations.operator = "day_ahead"'


def section(run: StoredRun, on_the_record: list[Section]) -> Section:
    """`on_the_record` are the sections that try the plan on real ignitions."""
    work = _work(run)
    blocks: list[Block] = [
        *_ceiling(run),
        headlines(run),
        Text(work + _share_of_building(run), "Build"),
        Text(rules_in_words(run), "Operate"),
        Text(_spending(run), "Cost"),
        Text(_against_today(run), "Against today"),
        Text(_against_a_ranking(run), "Against ranking"),
    ]
    if tried := [f"{each.finding}: see {each.topic}." for each in on_the_record if each.source]:
        blocks.append(Text(" ".join(tried), "On the record"))
    blocks.append(_terms(run))
    return Section("decision", "The decision", title(run) or work, blocks, cautions=cautions(run))


def _ceiling(run: StoredRun) -> list[Text]:
    if not run.plans_on_foresight:
        return []
    if run.really_removed("robust"):
        text = (
            "This plan was made for an operator who knows which circuit is about to ignite, and "
            "each figure labelled with foresight is that operator’s ceiling. To plan for one who "
            f"sees only the weather, {_FOR_THE_REAL_OPERATOR}."
        )
    else:
        text = (
            "These figures are a ceiling that no real operator reaches: they need one who knows "
            "which circuit is about to ignite. For figures that would come true, add daily "
            f"weather to inputs.weather, and {_FOR_THE_REAL_OPERATOR}."
        )
    return [Text(text)]


def _work(run: StoredRun) -> str:
    sentences, every = [], steps(run)
    for change, verb in (("add", "Add"), ("remove", "Switch off")):
        by_measure = every.filter(change=change).partition_by("measure")
        phrases = [
            f"{purchase(run, own['measure'][0])} on "
            + (
                counted(own["miles"].sum(), "mile")
                if own["miles"].count()
                else counted(own["circuit_id"].n_unique(), "circuit")
            )
            for own in by_measure
        ]
        sentences += [f"{verb} {listed(phrases)}." for _ in phrases[:1]]
    circuits = counted(len(run.rows("circuits")), "circuit")
    idle = "Keep the equipment as it is." if run.has_status_quo else ""
    return " ".join(sentences) or idle or f"Take no measure on any of {circuits}."


def _share_of_building(run: StoredRun) -> str:
    """The dear part of a plan may do little of its good, which one figure for both would hide."""
    risks, ours = run.rows("buy_down").filter(curve="plan")["remaining_risk"], run.metrics()
    whole = ours["unmitigated_expected_loss"]
    if len(risks) < 2 or not (
        whole and ours["sectionalized_circuits"] and run.really_removed("robust")
    ):
        return ""
    grows = run.ours("circuit_years")["circuit_id", "equipment"].n_unique() > len(
        run.rows("circuits")
    )
    equipment = "The first year’s equipment" if grows else "Equipment"
    return (
        f" {equipment} and its rules alone would remove {percent(1 - risks[0] / whole)} of the "
        f"risk. The work on the line removes another {percent((risks[0] - risks[-1]) / whole)}."
    )


def _spending(run: StoredRun) -> str:
    bought, sentences = steps(run).filter(change="add"), []
    capital = run.rows("year_limits")["capital_budget_usd"]
    total, spent = bought["cost_usd"].sum(), run.ours("plan_years")["capital_spending_usd"].sum()
    if rounded(total) != rounded(spent):
        sentences.append(f"${rounded(total)} in all.")
    if capital.count():
        sentences.append(
            f"It spends ${rounded(spent)} of a capital budget of ${rounded(capital.sum())}."
        )
    uses = []
    for name, budget in run.budgets.items():
        own, allowed = bought.filter(measure=name), budget["amount"]
        is_open = budget["unit"] == "circuits" and allowed >= len(run.rows("circuits"))
        if budget["budget"] == "capital" or is_open or not allowed:
            continue
        taken = (
            f"${rounded(own['cost_usd'].sum())} of the ${rounded(allowed)}"
            if budget["unit"] == "usd"
            else f"{len(own):,} of the {counted(allowed, 'circuit')}"
        )
        uses.append(f"{taken} allowed for {budget['purchase']}")
    if uses:
        sentences.append(f"New equipment takes {listed(uses)}.")
    unpriced = bought.filter(bought["cost_usd"].is_null())["measure"].unique(maintain_order=True)
    if len(unpriced):
        names = " and ".join(purchase(run, name) for name in unpriced)
        sentences.append(
            f"The cost leaves out {names}. To count it, state its price, and either a budget in "
            "dollars or the value of harm."
        )
    return " ".join(sentences) or "The plan buys nothing."


def _against_today(run: StoredRun) -> str:
    if not run.has_status_quo:
        unmitigated = run.metrics()["unmitigated_expected_loss"]
        return (
            "The inputs list no sectionalizing or fast-trip in place, so today’s risk is taken as "
            f"that with no measure: an expected loss of {rounded(unmitigated)}."
        )
    today = run.metrics("status_quo")
    installed = [
        f"{measure.purchase} on {counted(count, 'circuit')}"
        for measure in run.measures.values()
        if (count := today[measure.count_metric])
    ]
    text = f"The status quo has {listed(installed)}"
    text += ", armed through the fire season, with no shutoffs" * (
        run.is_day_ahead and bool(today["fast_trip_circuits"])
    )
    text += f". {_comparison(run, 'status_quo')}"
    if len(run.rows("breaches").filter(method="status_quo")):
        text += " It breaks a limit or a rule, so it is no real option: see Work."
    limit = run.row("limits")["reliability_limit"]
    used = float(run.rows("circuit_measures").filter("is_installed")["impact"].sum())
    if run.rests_on_foresight and used > limit and not math.isclose(used, limit):
        saifi = "weighted SAIFI" if "expected_weighted_saifi" in today else "SAIFI"
        text += (
            f" Its equipment alone causes a {saifi} of {number(used)}, where {number(limit)} is "
            "allowed, so it is scored with no shutoffs."
        )
    return text


def _against_a_ranking(run: StoredRun) -> str:
    return f"The simple alternative works down from the riskiest. {_comparison(run, 'ranking')}"


def _comparison(run: StoredRun, method: str) -> str:
    other, when = run.metrics(method), f" in {run.years[0]}" * (len(run.years) > 1)
    ours, theirs = (each["worst_case_upper_bound"] for each in (run.metrics(), other))
    worst = f"the plan’s worst case is {compared(ours, theirs)} its {rounded(theirs)}."
    if shares := run.really_removed(method):
        saifi = run.real_saifi(method)
        outages = f", at a SAIFI of {number(saifi)}" if saifi and run.has_customers else ""
        worst = f"With foresight, {worst}" if run.plans_on_foresight else capitalized(worst)
        return f"It removes {percent(shares[0])} of the risk{when}{outages}. {worst}"
    return (
        f"With foresight it removes {percent(other['risk_removed'])} of the risk{when}, and {worst}"
    )


def _terms(run: StoredRun) -> Text:
    calibration = run.row("calibrations")
    when = period(calibration["period_start"], calibration["period_end"])
    if len(run.years) > 1:
        when = f"{run.years[0]} to {run.years[-1]}"
    return Text(
        f"The plan covers {counted(len(run.rows('circuits')), 'circuit')} for {when}, and is "
        "chosen to limit the loss in a very bad period. Each ignition that is not prevented adds "
        f"what is at stake on its circuit to the loss, counted in {run.loss_unit}. Risk is the "
        "loss to expect." + " It measures exposure, not harm." * (run.loss_unit != "dollars"),
        "Scope",
    )
