"""Every method's plan, scored, with a recommendation that none of the others beats."""

from collections.abc import Sequence
from dataclasses import replace

from planner.common.progress import Progress, Step, silent
from planner.evaluate.scores import Scores, score_plan
from planner.planning.case import Case
from planner.planning.methods import make_plans
from planner.planning.plan import Plan
from planner.planning.staying import Earlier, stay_near
from planner.settings import Settings

_NOISE = 1e-9


def scored_plans(
    case: Case, settings: Settings, progress: Progress = silent, earlier: Earlier | None = None
) -> list[Scores]:
    """The recommendation is first. It stays near the earlier plan, if one is given."""
    plans = make_plans(case, settings, progress)
    if programme := plans[0].proof.programme:
        case = programme.case  # It may have put off what is required.
    progress(
        Step(f"Scoring the plans on {len(case.hazard.evaluation_periods):,} simulated periods")
    )
    own, *others = (score_plan(case, plan) for plan in plans)
    own = unbeaten(own, others)
    if earlier:
        progress(Step(f"Staying near run {earlier.run_id}"))
        years, stay = stay_near([year.decided for year in own.years], earlier, settings)
        proof = replace(own.plan.proof.of_another(years), stay=stay)
        own = score_plan(case, Plan.of(own.plan.method, years, proof))
    return [own, *others]


def unbeaten(own: Scores, others: Sequence[Scores]) -> Scores:
    """The plan; or in its place, the best of those that are better in the mean and at worst.

    Day-ahead, no lower worst case is worth falling behind the ranking in the mean. The plan then
    gives way to the one of least worst case that does not.
    """
    mean, worst = own.in_the_mean_and_at_worst
    rivals = [(*rival.in_the_mean_and_at_worst, rival) for rival in others if not rival.breaches]
    to_beat = next((each for each, _, rival in rivals if rival.plan.method == "ranking"), mean)
    if to_beat < mean * (1 - _NOISE) and not own.years[0].case.has_foresight:
        better = [(w, m, rival) for m, w, rival in rivals if m <= to_beat * (1 + _NOISE)]
        fault = "a greater expected loss than the ranking"
    else:
        fault = "both a greater expected loss and a greater worst case"
        better = [
            (m, w, rival)
            for m, w, rival in rivals
            if m <= mean and w <= worst and m + w < (mean + worst) * (1 - _NOISE)
        ]
    if not better:
        return own
    best = min(better, key=lambda each: each[:2])[2]
    years = [year.decided for year in best.years]
    proof = replace(own.plan.proof.of_another(years), taken_from=(best.plan.method, fault))
    return Scores(replace(best.plan, method=own.plan.method, proof=proof), best.years)
