"""Make each method's plan, and score them all on the same fresh periods."""

from dataclasses import replace

from planner.common.arrays import one_thread
from planner.common.progress import stage_step
from planner.evaluate.benefits import benefits
from planner.evaluate.notes import plan_notes
from planner.evaluate.recommending import scored_plans
from planner.planning.buy_down import buy_down
from planner.planning.case import Case
from planner.planning.firmness import firmness_and_prices
from planner.tables.cases import case_tables, resolve_case
from planner.tables.earlier import missing_work, read_earlier, with_warning, without_work
from planner.tables.features import read_circuits, read_parts, read_trees
from planner.tables.hazard import read_hazard
from planner.tables.plans import frontier_rows, plan_tables
from planner.warehouse.runs import Run


def plan(run: Run, fingerprint: str, earlier_id: int | None, case: Case | None = None) -> None:
    """The plan stage. `case` is the one that calibration resolved, unless that stage was reused.

    Without `plan.stay_near`, the earlier run only brings a warning on its work of past years.
    """
    run.progress(stage_step("plan", "Planning"))
    connection, settings, circuits = run.connection, run.settings, read_circuits(run.connection)
    # From the tables, so that a fresh forecast and a reused one take the same path.
    hazard = read_hazard(connection, run.run_id, case.hazard if case else None)
    if case is None:
        parts = read_parts(connection) if settings.measures else None
        case = resolve_case(circuits, parts, hazard, settings, read_trees(connection))
    case = replace(case, hazard=hazard)
    earlier = None if earlier_id is None else read_earlier(connection, earlier_id)
    is_staying = settings.plan.stay_near is not None
    if earlier:
        missing = missing_work(connection, earlier, case)
        case = without_work(case, missing) if is_staying else case
    with one_thread():
        scored = scored_plans(case, settings, run.progress, earlier if is_staying else None)
        case = scored[0].years[0].case
        years, proof = [year.decided for year in scored[0].years], scored[0].plan.proof
        decision_firmness, prices = firmness_and_prices(proof, years[0], settings.solver)
        tables = {
            **case_tables(case, settings),
            **plan_tables(scored),
            **(vars(proof.stay) if proof.stay else {}),
            "limits": case.limits.with_columns(price=prices),
            "frontier": frontier_rows(scored[0], settings.plan.worst_case_slack),
            "plan_notes": plan_notes(case, scored, circuits, settings),
            "decision_firmness": decision_firmness,
            "benefits": benefits(scored[0].years),
            "buy_down": buy_down(years, settings.solver),
        }
    if earlier:
        notes = with_warning(tables["plan_notes"], earlier, case, missing, is_staying=is_staying)
        tables |= {"plan_notes": notes, "missing_work": missing if is_staying else missing.clear()}
    is_repeatable = not any(each.plan.proof.was_cut_short for each in scored)
    run.store("plan", fingerprint if is_repeatable else None, tables)
