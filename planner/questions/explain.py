"""One circuit's place in the plan, in plain lines."""

import difflib
from pathlib import Path

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.common.text import amount, paragraphs, some, table
from planner.evaluate.alternatives import ForcedChoice, Swap, force, opposite_options, swaps
from planner.ingest.datasets.circuit_lists import CircuitFinder
from planner.optimize.problem import OPTION_NAMES, Option, Problem
from planner.optimize.rules import ConflictError
from planner.planning.task import Task
from planner.questions import Result
from planner.questions.delivery import check_output, deliver
from planner.questions.phrases import FORESIGHT, MEASURES
from planner.tables.plans import read_options
from planner.tables.questions import Answer, PlanRun, read_plan_run
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.reading import open_warehouse, read_metrics

_STATES = ("not sectionalized", "sectionalized without fast-trip", "sectionalized with fast-trip")


def explain(
    warehouse: Path,
    run_id: int | None,
    circuit: str,
    instead: str | None,
    output: Path | None,
    progress: Progress,
) -> Result:
    if instead is not None and instead not in OPTION_NAMES:
        raise InputError(f"{instead!r} is no option. Give one of {', '.join(OPTION_NAMES)}.")
    check_output(output)
    with open_warehouse(warehouse) as connection:
        asked = read_plan_run(connection, run_id)
        answer = _answer(connection, asked, circuit, instead, progress)
    return deliver(answer, asked, answer.tables["circuit_options"], warehouse, output)


def _answer(
    connection: Connection, asked: PlanRun, circuit_text: str, instead: str | None, say: Progress
) -> Answer:
    task, problem = asked.task, asked.task.problem
    circuit = _find(asked, circuit_text.strip())
    circuit_id = problem.circuit_ids[circuit]
    plan = read_options(connection, asked.run_id, "robust")
    if instead == OPTION_NAMES[plan[circuit]]:
        raise InputError(f"The plan already gives {circuit_id!r} {instead}. Change --instead.")
    tried = [Option[instead.upper()]] if instead else opposite_options(problem, plan, circuit)
    metrics = read_metrics(connection, asked.run_id)["robust"]
    optimum = metrics["optimum_lower_bound"], metrics["optimum_upper_bound"]

    def stored(name: str) -> pl.DataFrame:
        return result_rows(connection, name, asked.run_id).filter(circuit_id=circuit_id)

    say("Scoring each of its options, and planning anew with its choice reversed")
    swapped = swaps(problem, plan, circuit, task.hazard.evaluation_periods)
    tables = {"circuit_options": pl.DataFrame(swapped)}
    try:
        forced = force(problem, circuit, tried, optimum, asked.settings.solver)
        reversal = _reversal(forced, optimum)
        tables["forced_choices"] = pl.DataFrame([forced])
    except ConflictError as error:
        reversal = f"No plan has the other choice, as these conflict: {'. '.join(error.conflict)}."
    text = paragraphs(
        _decision(asked, circuit, plan[circuit]),
        _risk(task, circuit),
        _options(swapped),
        _outages(stored("circuit_outages").filter(method="robust"))
        + _ratios(stored("benefit_costs")),
        reversal,
        f"Expected figures rest on simulated periods. {FORESIGHT}",
    )
    keyed = {
        name: rows.select(pl.lit(circuit_id).alias("circuit_id"), pl.all())
        for name, rows in tables.items()
    }
    return Answer("explain", circuit_id, text, keyed)


def _find(asked: PlanRun, text: str) -> int:
    circuits = asked.task.circuits
    found = CircuitFinder(circuits).find(text)
    if len(found) == 1:
        return found[0]
    if found:
        ids = some(circuits["circuit_id"].gather(found).to_list())
        raise InputError(f"{text!r} fits {len(found)} circuits. Give one of their ids: {ids}.")
    known = [*circuits["circuit_id"], *circuits["circuit_name"].drop_nulls()]
    by_key = {name.casefold(): name for name in known}
    near = [by_key[key] for key in difflib.get_close_matches(text.casefold(), by_key)]
    guess = f" The nearest are {some(near)}." if near else ""
    raise InputError(
        f"Run {asked.run_id} has no circuit in scope with the id or name {text!r}.{guess} "
        "features.circuits says why a circuit is out of scope."
    )


def _decision(asked: PlanRun, circuit: int, option: int) -> str:
    row, problem = asked.task.circuits.row(circuit, named=True), asked.task.problem
    details = [row["circuit_name"], row["region"], f"{row['customers']:,.0f} customers"]
    today = f" Today it is {_STATES[problem.installed[circuit]]}."
    return (
        f"Circuit {row['circuit_id']} ({', '.join(filter(None, details))}) is {_STATES[option]} "
        f"in the plan of run {asked.run_id}.{today if problem.installed.any() else ''}"
        f"{_rules(problem, row['circuit_id'])}"
    )


def _rules(problem: Problem, circuit_id: str) -> str:
    return "".join(f" {rule}." for rule in problem.circuit_rules if rule.circuit_id == circuit_id)


def _risk(task: Task, circuit: int) -> str:
    forecast, consequence = task.problem.forecast, task.problem.consequence
    risk = forecast * consequence
    share = risk[circuit] / risk.sum() if risk.any() else 0.0
    text = (
        f"Its risk, the loss expected with no measure, is {amount(risk[circuit])}: rank "
        f"{_rank(risk, circuit)} of {len(risk):,}, and {share:.2%} of the total. That is "
        f"{amount(forecast[circuit])} ignitions (rank {_rank(forecast, circuit)}) times "
        f"{amount(consequence[circuit])} {task.units.loss} each (rank "
        f"{_rank(consequence, circuit)})."
    )
    miles = task.circuits["overhead_miles"].fill_null(0).to_numpy()
    if miles[circuit] > 0 and (usual := forecast[miles > 0].sum() / miles.sum()) > 0:
        text += (
            f" The ignitions come from {amount(miles[circuit])} overhead miles (rank "
            f"{_rank(miles, circuit)}), at {forecast[circuit] / miles[circuit] / usual:.2f} times "
            "the average rate per mile."
        )
    return f"{text} The uncertainty set allows up to {task.problem.ignition_set.upper[circuit]}."


def _rank(values: Floats, circuit: int) -> str:
    return f"{1 + np.sum(values > values[circuit]):,}"


def _options(swapped: list[Swap]) -> list[str]:
    bare = swapped[Option.NONE].expected_loss
    header = ("option", "", "expected loss", "less than with none", "worst case at most")
    rows = [
        (
            swap.option,
            "chosen"
            if swap.is_chosen
            else ""
            if swap.is_within_limits
            else "breaks a limit or rule",
            amount(swap.expected_loss),
            amount(round(bare - swap.expected_loss, 6)),
            amount(swap.worst_case_upper_bound),
        )
        for swap in swapped
    ]
    title = "What its measures buy the whole plan, with every other circuit as planned:"
    return [title, *table([header, *rows], text_columns=2)]


def _outages(rows: pl.DataFrame) -> str:
    borne = [
        f"{amount(row['expected_saifi'])} interruptions ({amount(row['expected_saidi_minutes'])} "
        f"minutes) from {MEASURES[row['cause']]}"
        for row in rows.filter(pl.col("expected_saifi") > 0).to_dicts()
    ]
    return f"Each of its customers can expect {' and '.join(borne)}. " if borne else ""


def _ratios(rows: pl.DataFrame) -> str:
    ratios = [
        f"{row['benefit_cost_ratio']:,.2f} for {MEASURES[row['measure']]}"
        for row in rows.drop_nulls("benefit_cost_ratio").to_dicts()
    ]
    return f"The benefit-cost ratio is {' and '.join(ratios)}." if ratios else ""


def _reversal(forced: ForcedChoice, optimum: tuple[float, float]) -> str:
    lower, upper = forced.added_loss_lower_bound, forced.added_loss_upper_bound
    doubt = " So no cost in the worst case is proven." if lower == 0 < upper else ""
    return (
        f"Were it {_STATES[OPTION_NAMES.index(forced.forced_option)]}, and all else planned anew, "
        f"the best possible worst case (now from {amount(optimum[0])} to {amount(optimum[1])}) "
        f"would rise by at least {amount(lower)} and at most {amount(upper)}. Both bounds are "
        f"proven.{doubt}"
    )
