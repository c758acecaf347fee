"""Any plan, judged by a run's uncertainty set, simulated periods and limits."""

from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.common.text import amount, paragraphs, some
from planner.evaluate.scores import Scores, score_plan
from planner.ingest.datasets.plans import PlanFile, read_plan_file
from planner.outputs.cautions import borrowed
from planner.outputs.claims import worst_case_meaning
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.operation import with_best_rules
from planner.planning.options import Options
from planner.planning.plan import (
    WEATHER_THRESHOLD,
    Plan,
    can_follow_rules,
    equipment_after,
    purchases_of,
    rules_of,
    year_after,
)
from planner.questions import Result
from planner.questions.delivery import check_output, deliver
from planner.questions.phrases import breach_lines, comparison, operator_words, weighting_words
from planner.settings import SolverSettings
from planner.tables.plans import plan_tables
from planner.tables.questions import Answer, read_plan_run
from planner.warehouse.reading import open_warehouse, read_metrics


def score(warehouse: Path, run_id: int | None, file: Path, output: Path | None) -> Result:
    check_output(output, warehouse, file)
    with open_warehouse(warehouse) as connection:
        asked = read_plan_run(connection, run_id)
        others = read_metrics(connection, asked.run_id)
        caution = borrowed(connection, asked.run_id)
    case = asked.case
    stated = read_plan_file(file, case, asked.settings.inputs)
    plan, remarks = completed(file, stated, case, asked.settings.solver)
    scores, unlisted = score_plan(case, plan), stated.listed.unlisted
    state = "left as installed" if case.installed.any() else "given no measure"
    text = paragraphs(
        f"{file} {_contents(scores)}",
        f"Missing from the file, and so {state}: {some(unlisted)}." * bool(unlisted),
        *stated.listed.remarks,
        *stated.assumptions,
        _unused_purchases(plan, stated),
        comparison({plan.method: scores.figures, **others}, case.has_foresight),
        breach_lines("It", scores.breaches, len(scores.breaches), case.has_foresight)
        or "It keeps every budget, limit and rule.",
        f"All are judged by the uncertainty set and the simulated periods of run {asked.run_id}. "
        f"{worst_case_meaning(asked.settings.plan.period)} {weighting_words(case)}"
        f"{operator_words(case.has_foresight)} {remarks}",
        caution,
    )
    tables = plan_tables([scores])
    answer = Answer("score", str(file), text, tables, stated.listed.sha256)
    rows = tables["metrics"].drop("method", "period_start")
    return deliver(answer, asked, rows, warehouse, output)


def completed(
    file: Path, stated: PlanFile, case: Case, settings: SolverSettings
) -> tuple[Plan, str]:
    """The plan, with the best rules where the file has none that fits, and words that say so."""
    years: list[Options] = []
    equipment, kept, chosen = stated.equipment, 0, 0
    for year in case.years:
        own = year_after(years[-1]) if years else case
        actions = stated.actions.filter(year=year)
        equipment = equipment_after(own, equipment, actions)
        if (equipment < 0).any():
            lacking = some(case.circuits["circuit_id"].filter(equipment < 0).to_list())
            raise InputError(
                f"{file}: in {year} it leaves a device without one that it needs, on {lacking}. "
                "List both, or neither."
            )
        rules, is_stated = rules_of(own, stated.rules.filter(year=year))
        decided = purchases_of(own, equipment, actions).following(rules)
        keeps_rule, can_act = is_stated & can_follow_rules(decided), decided.has(PSPS)[:, 0]
        kept, chosen = kept + (keeps_rule & can_act).sum(), chosen + (~keeps_rule & can_act).sum()
        years.append(with_best_rules(decided, settings, keeps_rule))
    words = f"The file's own operating rules are followed, {kept:,} in all. " * bool(kept)
    words += "A device acts whenever one above it does. " * bool(kept and case.feeders)
    where = "Where it has no rule that fits, its" if kept else "The file's"
    words += f"{where} equipment is given its best rules." * bool(chosen)
    return Plan.of("scored", years), words if case.profile else ""


def _unused_purchases(plan: Plan, stated: PlanFile) -> str:
    """An exported rule outlasts an edit of the circuit's option, and would hide what that gains."""
    keys = ["year", "circuit_id"]
    bought = plan.actions.filter(measure=FAST_TRIP.name, quantity=1)
    thresholds = pl.col("fast_trip_threshold", WEATHER_THRESHOLD)
    armed = plan.rules.filter(pl.any_horizontal(thresholds.is_not_null(), "is_seasonal"))
    unused = bought.join(armed, keys, "anti").join(stated.rules, keys, "semi")
    unused = unused.join(plan.rules, keys, "semi")
    return (
        f"The file's rules never arm the fast-trip that it adds on "
        f"{some(sorted(unused['circuit_id']))}. For the best rules, empty that cell."
    ) * bool(len(unused))


def _contents(scores: Scores) -> str:
    figures, years, case = scores.figures, scores.years, scores.years[0].case
    words = (
        f"sectionalizes {figures['sectionalized_circuits']:,.0f} of {len(case.circuits):,} "
        f"circuits, {figures['fast_trip_circuits']:,.0f} of them with fast-trip."
    )
    if case.line_measures:
        words += f" It builds {amount(sum(sum(year.miles.values()) for year in years))} miles."
    if case.feeders and case.line_devices:
        added = scores.plan.actions["measure"].is_in(case.line_devices).sum()
        words += f" It adds {added:,} device{'s' * (added != 1)} on segments."
    if len(years) > 1:
        words += (
            f" Over its {len(years)} years it removes {figures['programme_risk_removed']:.1%} of "
            "the expected loss. The table compares the first year."
        )
    return words
