"""The paper's case study: every method on the same generated years, trial after trial."""

import itertools
from collections.abc import Sequence
from functools import partial

from planner.common.arrays import Ints
from planner.common.errors import InputError
from planner.evaluate.scores import Scores, score_plan
from planner.hazard.consequence import stated_consequence
from planner.hazard.draws import random_generator
from planner.hazard.uncertainty.groups import regions_of
from planner.hazard.utility import Utility
from planner.optimize.baselines.criteria import forecast_psps_events
from planner.planning.methods import plans_before_and_after_ties
from planner.planning.options import Options
from planner.settings import PlanSettings, Settings
from planner.settings.plan import METHODS, Method
from planner.studies import trials
from planner.studies.resuming import Finished, Frames, Runner
from planner.studies.semi_synthetic import experiment
from planner.studies.trials import Trial, changed
from planner.tables.cases import resolve_case

_REFERENCE: Method = "planning_only"
_USUAL_METHODS = [method for method in METHODS if not method.startswith(("least_", "tri_"))]
_TRIALS = [
    Trial({"plan.saifi_limit": limit, "plan.fast_trip_interruptions": interruptions})
    for interruptions, limit in itertools.product((0.8, 0.9, 0.95), (0.1, 0.2, 0.3))
]
"""The paper's κ and W. W changes fastest, so that any three trials in a row span its range."""
_PROTOCOL = {"operations.operator": "foresight", "solver.gap": 0.01, "evaluation.periods": 100}


def case_study(
    count: int, methods: Sequence[Method], utility: Utility, settings: Settings, runner: Runner
) -> Frames:
    """That many trials of robust, ranking, the reference and `methods`, or else the paper's."""
    if "psps_effectiveness" not in settings.plan.model_fields_set:
        # The paper's shutoff averts the whole loss.
        settings = changed(settings, {"plan.psps_effectiveness": 1.0})
    asked = [*methods, _REFERENCE] if methods else []
    settings = _as_in_the_paper(trials.with_methods(settings, utility, asked, _USUAL_METHODS))
    runner.progress(f"Running {count:,} trials")
    results = runner.run(
        partial(run_trial, utility, settings),
        range(1, count + 1),
        ["case study", trials.shaping_the_results(settings)],
    )
    return trials.numbered(results)


def _as_in_the_paper(settings: Settings) -> Settings:
    """The paper's operator and measures, for one year, whatever else the settings plan."""
    if settings.measures and (settings.rules.circuits or settings.rules.regions):
        raise InputError(
            "The paper's case study has no [measures]. Leave out those or the [rules]."
        )
    unset = ("years", "capital_budget_usd", "capital_equipment", "saidi_limit_minutes")
    plain = {f"plan.{key}": PlanSettings.model_fields[key].default for key in unset}
    if settings.uncertainty.groups == "pilot":
        plain["uncertainty.groups"] = "consequence"
    return changed(settings.model_copy(update={"measures": {}}), plain | _PROTOCOL)


def run_trial(utility: Utility, settings: Settings, number: int) -> Finished:
    """Generate years, and plan by each method without the secondary objective and with it."""
    trial = _TRIALS[(number - 1) % len(_TRIALS)]
    settings = changed(settings, trial.settings)
    hazard, ignitions = experiment(
        utility.history,
        stated_consequence(utility.circuits, settings).per_ignition,
        regions_of(utility.circuits, settings),
        settings,
        int(random_generator(settings.run.seed, f"trial {number}").integers(2**63)),
    )
    case, plans = resolve_case(utility.circuits, None, hazard, settings), []
    for plan, is_secondary in plans_before_and_after_ties(Options.offered(case), settings):
        scores = score_plan(case, plan)
        metrics = _papers_metrics(scores, ignitions)
        plans.append(trials.plan_rows(scores, metrics, is_secondary=is_secondary))
    return trials.finished(plans, trials=trial.row())


def _papers_metrics(scores: Scores, ignitions: Ints) -> trials.Metrics:
    """The columns of the paper's Table 1 that are no metrics of a run."""
    proof, decided = scores.plan.proof, scores.years[0].decided
    metrics: dict[str, float | None] = {**trials.observed(decided, ignitions)}
    if proof.own_set:
        metrics["is_in_own_set"] = bool(proof.own_set.contains(ignitions))
        metrics["circuit_width_ignitions"] = proof.own_set.circuit_width
        metrics["group_width_ignitions"] = proof.own_set.group_width
    if proof.own_worst_case:
        metrics["planned_psps_events"] = proof.own_worst_case.psps.sum()
    if scores.plan.method == "co_optimized":
        metrics["planned_psps_events"] = forecast_psps_events(decided.problem, decided.first)
    return metrics
