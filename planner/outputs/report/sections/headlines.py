"""The report's title and four figures. What a real operator removes comes first."""

from collections.abc import Iterator
from itertools import islice

from planner.outputs.report.blocks import Headline, Headlines
from planner.outputs.report.programme import steps
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import level, number, percent, rounded

_ALL_OF_IT = 0.9995
"""A share that would be shown as 100%."""


def title(run: StoredRun) -> str | None:
    """None if the run cannot say what a real operator would remove."""
    if not (shares := run.really_removed("robust")):
        return None
    text = f"removes {percent(shares[0])} of the wildfire risk"
    if len(shares) > 1:
        text += f" in {run.years[0]} and {percent(shares[-1])} by {run.years[-1]}"
    if today := run.really_removed("status_quo"):
        text += f", against {percent(today[0])} today"
    costs = steps(run).filter(change="add")["cost_usd"]
    if len(shares) == 1 and len(costs) and not costs.has_nulls():
        text += f", for ${rounded(costs.sum())}"
    return f"{'With a real operator, the' if run.plans_on_foresight else 'The'} plan {text}."


def headlines(run: StoredRun) -> Headlines:
    return Headlines(list(islice(_figures(run), 4)))


def _figures(run: StoredRun) -> Iterator[Headline]:
    ours, when = run.metrics(), f", {run.years[0]}" * (len(run.years) > 1)
    yield from _risk_removed(run, when)
    if (costs := steps(run).filter(change="add")["cost_usd"]).count():
        remark = f"over {len(run.years)} years" if when else "for the plan’s purchases"
        remark += ", without the equipment that has no price" * costs.has_nulls()
        yield Headline("cost_usd", "Cost", f"${rounded(costs.sum())}", remark)
    if run.has_customers:
        yield _outages(run, when)
    if worst := ours["worst_case_upper_bound"]:
        calibration = run.row("calibrations")
        remark = (
            f"{run.loss_unit} at stake, over a set built to hold "
            f"{level(1 - calibration['miscoverage'])} of {calibration['basis']} periods"
        )
        label, name = f"Worst case, at most{when}", "worst_case_upper_bound"
        yield Headline(name, label, rounded(worst), remark, ["proven", "foresight"])
    if ours["risk_removed"] < _ALL_OF_IT:
        unmitigated = rounded(ours["unmitigated_expected_loss"])
        yield Headline(
            "expected_loss",
            f"Expected loss{when}",
            rounded(ours["expected_loss"]),
            f"{run.loss_unit} at stake, against {unmitigated} with no measure",
            ["simulated", "foresight"],
        )


def _risk_removed(run: StoredRun, when: str) -> Iterator[Headline]:
    ours, label = run.metrics(), f"Risk removed{when}"
    if shares := run.really_removed("robust"):
        name = "risk_removed_day_ahead" if "risk_removed_day_ahead" in ours else "risk_removed"
        by = ", by an operator who sees each day’s weather" * run.has_daily_weather
        yield Headline(name, label, percent(shares[0]), f"of the expected loss{by}", ["simulated"])
    if run.plans_on_foresight and ours["risk_removed"] < _ALL_OF_IT:
        yield Headline(
            "risk_removed",
            f"Ceiling on risk removed{when}",
            percent(ours["risk_removed"]),
            "which no real operator reaches",
            ["simulated", "foresight"],
        )
    elif not shares:
        yield Headline("risk_removed", label, "Unknown", "without daily weather")


def _outages(run: StoredRun, when: str) -> Headline:
    ours, limit = run.metrics(), number(run.row("limits")["reliability_limit"])
    saifi = run.real_saifi("robust")
    shown = ours["expected_saifi"] if saifi is None else saifi
    system = run.over_the_system(shown)
    unit = "interruptions per customer" + " in scope" * (system is not None)
    remark = f"{unit}, of {limit} allowed"
    if (weighted := ours.get("expected_weighted_saifi")) is not None:
        remark = f"{unit}; weighted, {number(weighted)} of {limit} allowed"
    return Headline(
        "expected_saifi",
        f"Outages (SAIFI){when}",
        number(shown),
        remark if system is None else f"{remark}; {number(system)} system-wide",
        ["simulated", "foresight"] if saifi is None else ["simulated"],
    )
