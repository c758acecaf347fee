"""An earlier plan among a new task's options, and what staying near it came to, as tables."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from planner.common.text import amount
from planner.optimize.adversary.worst_case import worst_case
from planner.planning.plan import Plan
from planner.planning.staying import Earlier, Firmness, Stay
from planner.planning.task import Task
from planner.tables.rows import result_rows
from planner.tables.years import matching_modes, stored_rules, stored_treatment
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables


def read_earlier(connection: Connection, run_id: int, task: Task) -> Earlier:
    """Its plan for the task's own year, or else for its nearest one."""
    ids, grid = task.circuits.select("circuit_id"), task.grid

    def rows(table: str) -> pl.DataFrame:
        found = result_rows(connection, table, run_id)
        return found.filter(method="robust") if "method" in found.columns else found

    def aligned(found: pl.DataFrame) -> pl.DataFrame:
        return ids.join(found, on="circuit_id", how="left", maintain_order="left")

    years = rows("plan_years")["year"].to_list() or [0]
    year = min(max(task.hazard.period.start.year, years[0]), years[-1])
    # A run of an earlier format has one year, and no rules or work.
    named = aligned(rows("circuit_years").filter(year=year))["equipment"].fill_null(
        aligned(rows("decisions"))["option"]
    )
    kits = (
        named.replace_strict({name: n for n, name in enumerate(grid.kit_names)}, default=-1)
        .fill_null(-1)
        .to_numpy()
    )
    treatment = stored_treatment(task, rows("construction").filter(year=year))
    is_over = year < task.hazard.period.start.year
    build = None if is_over else grid.construction.build_of(treatment, len(ids))
    mode = np.full(len(ids), -1)
    if not task.operator.has_foresight:
        rules = aligned(rows("operating_rules").filter(year=year))
        found = matching_modes(
            task, kits, stored_rules(rules.with_columns(pl.col("is_seasonal").fill_null(False)))
        )
        mode = np.where(rules["year"].is_null(), -1, found)
    risk = (
        aligned(rows("forecasts"))["expected_ignitions"] * aligned(rows("circuits"))["consequence"]
    )
    return Earlier(run_id, kits, build, mode, risk.to_numpy())


def stay_tables(task: Task, plan: Plan) -> Tables:
    if (stay := plan.stay) is None:
        return {}
    periods, earlier = task.hazard.evaluation_periods, stay.earlier
    own, free = (
        task.operate(each, periods).remaining_risk.sum()
        for each in (stay.choices, stay.free_choices)
    )
    was = task.menu.option(stay.earlier_build, task.menu.idle(earlier.kits))
    menu, is_known = task.menu, earlier.kits >= 0
    differs = (task.kits[stay.free_choices] != earlier.kits) | (
        menu.build(stay.free_choices) != stay.earlier_build
    )
    summary = {
        "earlier_run_id": earlier.run_id,
        "least_gain": stay.least_gain,
        "changed_circuits": stay.is_changed.sum(),
        "free_changed_circuits": (differs & is_known).sum(),
        "added_expected_loss": own - free,
        "added_worst_case": plan.worst_case.upper_bound
        - worst_case(task.problem, stay.free_choices).upper_bound,
    }
    changed = np.flatnonzero(stay.is_changed).tolist()
    before = [
        decision_words(task, c, was[c])
        if stay.earlier_build[c] >= 0
        else "work that is no longer offered"
        for c in changed
    ]
    changes = {
        "circuit_id": task.circuits["circuit_id"].gather(changed),
        "earlier_decision": before,
        "decision": [decision_words(task, c, stay.choices[c]) for c in changed],
        "gain": pl.Series(stay.gains[changed]).replace(np.inf, None),
        "reason": list(_reasons(task, stay, changed)),
    }
    return {"stays": pl.DataFrame([summary]), "decision_changes": pl.DataFrame(changes)}


def firmness_rows(task: Task, firm: Firmness) -> pl.DataFrame:
    margin = pl.Series(firm.margins).replace(np.inf, None)
    names = pl.Series([decision_words(task, c, each) for c, each in enumerate(firm.runners_up)])
    risk = pl.Series(task.hazard.forecast * task.grid.consequence).replace(0, None)
    return task.circuits.select(
        "circuit_id",
        margin=margin,
        firmness=margin / risk,
        runner_up=pl.when(margin.is_not_null()).then(names),
    )


def decision_words(task: Task, circuit: int, option: int) -> str:
    """As "fast_trip, underground on tier_3"."""
    construction, words = task.grid.construction, [task.grid.kit_names[task.kits[option]]]
    if build := int(task.menu.build(np.array(option))):
        first, last = np.searchsorted(construction.circuit, [circuit, circuit + 1])
        work = zip(
            construction.parts["part"][first:last],
            construction.patterns[first:last, build],
            strict=True,
        )
        words += [f"{construction.names[number - 1]} on {part}" for part, number in work if number]
    return ", ".join(words)


def _reasons(task: Task, stay: Stay, changed: list[int]) -> Iterator[str]:
    risk = task.hazard.forecast * task.grid.consequence
    for circuit in changed:
        gain = stay.gains[circuit]
        if gain == np.inf:
            why = "A rule, or what is now installed or built, rules out the earlier decision."
        elif gain > stay.least_gain:
            why = f"The change saves {amount(gain)} of expected loss."
        else:
            why = "It makes room in a budget or limit that is tighter, or better used elsewhere."
        before, now = amount(stay.earlier.risk[circuit]), amount(risk[circuit])
        yield f"{why} Its risk went from {before} to {now}."
