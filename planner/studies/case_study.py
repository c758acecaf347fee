"""The paper's case study: every method on the same generated years, trial after trial."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl
from scipy.stats import t as student

from planner.common.arrays import Floats, Ints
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
from planner.studies import outcomes
from planner.studies.resuming import Finished, Frames, Runner
from planner.studies.semi_synthetic import experiment
from planner.tables.cases import resolve_case
from planner.tables.rows import stacked

REFERENCE: Method = "planning_only"
_USUAL_METHODS = [method for method in METHODS if not method.startswith(("least_", "tri_"))]
_PAIRS = list(itertools.product((0.8, 0.9, 0.95), (0.1, 0.2, 0.3)))
"""The paper's κ and W. W changes fastest, so that any three trials in a row span its range."""
_PROTOCOL = {"solver.gap": 0.01, "evaluation.periods": 100}
_KEYS = ("method", "has_tie_rule")
_MEASURES = (
    "circuit_width_ignitions",
    "group_width_ignitions",
    "sectionalized_circuits",
    "fast_trip_circuits",
    "planned_psps_events",
    "psps_events",
    "is_in_own_set",
    "own_set_coverage",
    "loss",
    "is_within_limits",
    "expected_loss",
    "worst_case_upper_bound",
)


@dataclass(frozen=True)
class CaseStudy:
    trials: int
    methods: Sequence[Method] = ()
    """Beside robust, ranking and the reference. The paper's, if none is given."""

    def run(self, utility: Utility, settings: Settings, runner: Runner) -> Frames:
        if "psps_effectiveness" not in settings.plan.model_fields_set:
            # The paper's shutoff averts the whole loss.
            settings = outcomes.changed(settings, {"plan.psps_effectiveness": 1.0})
        asked = [*self.methods, REFERENCE] if self.methods else []
        settings = outcomes.studied(settings, utility, asked, _USUAL_METHODS)
        settings = outcomes.changed(_as_in_the_paper(settings), _PROTOCOL)
        runner.progress(f"Running {self.trials:,} trials")
        results = runner.run(
            partial(run_trial, utility, settings),
            range(1, self.trials + 1),
            ["case study", outcomes.shaping_the_results(settings)],
        )
        frames = stacked(results)
        by_circuit = frames["decisions"].group_by(*_KEYS, "circuit_id", maintain_order=True)
        return {
            "case_outcomes": frames["outcomes"],
            "case_summary": _summary(frames["outcomes"]),
            "case_reductions": _reductions(frames["outcomes"]),
            "case_decisions": by_circuit.agg(
                *outcomes.choice_shares(), first_option=pl.col("option").first()
            ),
        }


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
    plain["operations.operator"] = "foresight"
    return outcomes.changed(settings.model_copy(update={"measures": {}}), plain)


def run_trial(utility: Utility, settings: Settings, number: int) -> Finished:
    interruptions, limit = _PAIRS[(number - 1) % len(_PAIRS)]
    pair = {"saifi_limit": limit, "fast_trip_interruptions": interruptions}
    settings = outcomes.changed(settings, {f"plan.{key}": value for key, value in pair.items()})
    generated = experiment(
        utility.history,
        stated_consequence(utility.circuits, settings).per_ignition,
        regions_of(utility.circuits, settings),
        settings,
        int(random_generator(settings.run.seed, f"trial {number}").integers(2**63)),
    )
    case = resolve_case(utility.circuits, None, generated.hazard, settings)
    plans = plans_before_and_after_ties(Options.offered(case), settings)
    scored = [(score_plan(case, plan), has_tie_rule) for plan, has_tie_rule in plans]
    rows = [
        {"trial_number": number, "has_tie_rule": has_tie_rule}
        | pair
        | _outcome(scores, generated.ignitions)
        for scores, has_tie_rule in scored
    ]
    decisions = pl.concat(
        outcomes.decisions(scores).with_columns(has_tie_rule=has_tie_rule)
        for scores, has_tie_rule in scored
    )
    frames = {"outcomes": outcomes.as_frame(rows).drop("saifi"), "decisions": decisions}
    return Finished(frames, not any(scores.plan.proof.was_cut_short for scores, _ in scored))


def _outcome(scores: Scores, ignitions: Ints) -> dict[str, Any]:
    plan, year = scores.plan, scores.years[0]
    own_set, own_worst = plan.proof.own_set, plan.proof.own_worst_case
    draws = year.case.hazard.evaluation_periods
    planned_psps = float(own_worst.psps.sum()) if own_worst else None
    if plan.method == "co_optimized":
        planned_psps = forecast_psps_events(year.decided.problem, year.decided.first)
    return {
        **outcomes.describe(scores),
        **outcomes.outcome_of(year.decided, ignitions),
        "is_in_own_set": outcomes.is_in_own_set(plan, ignitions),
        "circuit_width_ignitions": own_set.circuit_width if own_set else None,
        "group_width_ignitions": own_set.group_width if own_set else None,
        "own_set_coverage": own_set.contains(draws).mean() if own_set else None,
        "planned_psps_events": planned_psps,
        "expected_loss": year.operation.losses.mean(),
    }


def _summary(trials: pl.DataFrame) -> pl.DataFrame:
    numbers = trials.select(*_KEYS, pl.col(_MEASURES).cast(pl.Float64))
    long = numbers.unpivot(index=_KEYS, variable_name="measure").drop_nulls()
    value = pl.col("value")
    return long.group_by(*_KEYS, "measure", maintain_order=True).agg(
        trial_count=pl.len(), mean=value.mean(), standard_deviation=value.std()
    )


def _reductions(trials: pl.DataFrame) -> pl.DataFrame:
    reference = trials.filter(method=REFERENCE, has_tie_rule=False)["loss"].to_numpy()
    if not reference.any():
        return pl.DataFrame()
    rows = []
    for key, own in trials.group_by(_KEYS, maintain_order=True):
        reduction, margin = paired_reduction(own["loss"].to_numpy(), reference)
        rows.append(
            {
                **dict(zip(_KEYS, key, strict=True)),
                "loss_reduction": reduction,
                "loss_reduction_lower": None if margin is None else reduction - margin,
                "loss_reduction_upper": None if margin is None else reduction + margin,
            }
        )
    return outcomes.as_frame(rows)


def paired_reduction(own: Floats, reference: Floats) -> tuple[float, float | None]:
    """One less the ratio of the means, and its 95% margin of error by the delta method."""
    ratio, count = float(own.mean() / reference.mean()), len(own)
    if count < 2:
        return 1 - ratio, None
    error = (own - ratio * reference).std(ddof=1) / (math.sqrt(count) * reference.mean())
    return 1 - ratio, float(student.ppf(0.975, count - 1) * error)
