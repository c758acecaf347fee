"""What a reader must know of a run's plans, which no figure of theirs shows.

A warning's first sentence is also shown alone. It says what is wrong, and names no setting.
"""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from planner.common.text import LACKING, amount
from planner.evaluate.scores import Scores
from planner.planning.case import SAIDI, SAIFI, Case
from planner.planning.construction import MOST_BUILDS, is_exhaustive
from planner.planning.methods import DEAREST_HEDGE
from planner.settings import PlanSettings, Settings

_PLAINLY_WORSE = 0.02
"""How much more a baseline must remove to be named, as a share of the loss with no measure."""
_DEAR_HEDGE = 0.05
"""The share of its objective that a programme may give up for the worst case with no warning."""
_BASELINES = ("ranking", "weather_rule", "status_quo")
_SHARES = {"risk_removed_day_ahead": " day-ahead", "risk_removed": " with foresight"}


def plan_notes(
    case: Case, scored: Sequence[Scores], circuits: pl.DataFrame, settings: Settings
) -> pl.DataFrame:
    """The rows of results.plan_notes. `circuits` are the Utility's, with all their columns."""
    figures = {each.plan.method: each.figures for each in scored if not each.breaches}
    warnings = [*doubts(case, figures), *_on_the_inputs(case, circuits, settings)]
    notes = pl.Series("note", [*warnings, *_remarks(case, scored, circuits, settings)], pl.String)
    rows = notes.to_frame().with_row_index("note_number", 1)
    return rows.with_columns(is_warning=pl.col("note_number") <= len(warnings))


def doubts(case: Case, figures: Mapping[str, Mapping[str, float]]) -> Iterator[str]:
    """Doubts on the recommendation. `figures` are the metrics of the plans within all limits."""
    if not case.hazard.ignition_set.holds_an_ignition:
        start = "ranking" if case.is_the_papers else "plan of least expected loss"
        yield (
            "The uncertainty set holds no ignition, so its worst case of 0 proves nothing. Most "
            f"such periods have none, and the {start} is recommended. Plan for a longer period, "
            "or lower uncertainty.miscoverage."
        )
    if len(case.years) > 1 or case.has_net_benefit:
        yield from _on_the_programme(case, figures)
        return
    # The plan is chosen for the weighted share, and may give up some of the other on purpose.
    is_weighted = "weighted_risk_removed" in figures.get("robust", {})
    for method in _BASELINES:
        for metric, operator in ({"weighted_risk_removed": ""} if is_weighted else _SHARES).items():
            own, rival = (figures.get(each, {}).get(metric) for each in ("robust", method))
            if own is None or rival is None or rival - own <= _PLAINLY_WORSE:
                continue
            worst, rivals = (figures[each]["worst_case_upper_bound"] for each in ("robust", method))
            yield (
                f"The {method.replace('_', ' ')} removes more of the {'weighted ' * is_weighted}"
                f"expected loss than this plan{operator * case.has_foresight}: {rival:.1%} against "
                f"{own:.1%}. Its worst case is at most {amount(rivals)}, against {amount(worst)}."
            )
            break


def _on_the_programme(case: Case, figures: Mapping[str, Mapping[str, float]]) -> Iterator[str]:
    """A first year may rightly trail a baseline's, so the whole objective is compared."""
    metric, words = "programme_expected_loss", "expected loss over all the years"
    if case.has_net_benefit:
        metric, words = "present_cost", "present value of fires, outages and spending"
    own = figures.get("robust", {}).get(metric, 0)
    leads = dict.fromkeys(_BASELINES, _PLAINLY_WORSE) | {"least_expected_loss": _DEAR_HEDGE}
    better = [m for m in leads if m in figures and figures[m][metric] < own * (1 - leads[m])]
    if better:
        best = min(better, key=lambda each: figures[each][metric])
        name = "plan of " * (best not in _BASELINES) + best.replace("_", " ")
        yield (
            f"The {name} has a smaller {words} than the recommended one: "
            f"{amount(figures[best][metric])} against {amount(own)}."
        )


def _on_the_inputs(case: Case, circuits: pl.DataFrame, settings: Settings) -> Iterator[str]:
    plan = settings.plan
    if case.has_foresight:
        if keys := [key for key in plan.yearly_defaults if key not in circuits.columns]:
            named = " and ".join(f"plan.{key} = {getattr(plan, key)}" for key in keys)
            yield (
                f"{LACKING}figures for one {plan.period}, so some are those of a whole year. The "
                f"plan takes {named} by default. State figures for the {plan.period}."
            )
    elif case.profile and not case.profile.weather_years and case.column("psps_impact").any():
        yield (
            f"{LACKING}daily weather, so fast-trip is armed by the season or always. Without "
            "weather for the plan's dates in an earlier year, every day counts as alike. Add it to "
            "inputs.weather, and the same outages will remove more risk."
        )


def _on_the_trees(case: Case, settings: Settings) -> Iterator[str]:
    if case.has_foresight and len(case.segments):
        yield (
            "Under the operator foresight, feeder trees only divide the line work. No device is "
            "added, and each circuit has one rule."
        )
    elif settings.devices and not case.feeders:
        yield (
            "No recloser or switch is added, since no circuit in scope has a tree. Give "
            "inputs.segments the column parent_id."
        )


def _on_the_search(case: Case, scored: Sequence[Scores]) -> Iterator[str]:
    for method, fault in filter(None, (each.plan.proof.taken_from for each in scored)):
        yield (
            f"The recommendation is the plan of the method {method}. The plan that the search for "
            f"the best worst case found had {fault}{' over the years' * (len(case.years) > 1)}."
        )
    if any(each.plan.proof.is_unhedged for each in scored):
        yield (
            "The recommendation is the plan of least expected loss. The first year with the best "
            f"worst case would add over {DEAREST_HEDGE:.0%} to the loss of all the years, or leave "
            "the later ones no plan."
        )
    if case.required_by > case.year:
        yield (
            "What the rules require cannot all be done in the first year, and so is in place by "
            f"{case.required_by}."
        )
    if not (case.feeders or is_exhaustive(case) or case.has_net_benefit):
        yield (
            f"Some circuits have over {MOST_BUILDS} ways to treat their parts. The bounds on the "
            "worst case hold among those near the best for expected loss."
        )


def _remarks(
    case: Case, scored: Sequence[Scores], circuits: pl.DataFrame, settings: Settings
) -> Iterator[str]:
    plan, key = settings.plan, "fast_trip_interruptions"
    is_stated = key in circuits.columns and not settings.inputs.outages
    is_set = plan.fast_trip_interruptions != PlanSettings.model_fields[key].default
    if (is_stated or is_set) and not case.has_foresight:
        yield (
            f"{key} is for the operator foresight. This one counts by the day: see "
            "operations.fast_trip_interruptions_per_day."
        )
    today = [
        f"{label} of {case.allowed(name):,.4g}"
        for label, stated, name in (
            ("a SAIFI", plan.saifi_limit, SAIFI),
            ("a SAIDI, in minutes,", plan.saidi_limit_minutes, SAIDI),
        )
        if stated == "today"
    ]
    if today:
        year = circuits["today_year"][0]
        yield f'"today" is {year:.0f} in the outage files: {" and ".join(today)}.'
        if plan.limit_confidence not in ("mean", PlanSettings().limit_confidence):
            yield 'plan.limit_confidence does not apply to "today". State a figure for the limit.'
    yield from _on_the_trees(case, settings)
    yield from _on_the_search(case, scored)
    for method in sorted(set(plan.methods).difference(each.plan.method for each in scored)):
        cause = "with fast-trip on all the time, no plan keeps the rules and the SAIFI limit"
        if method != "tri_level" or len(case.years) > 1:
            cause = "it finds no plan that keeps the rules and limits in every year"
        if method == "weather_rule":
            cause = "it needs the operator day_ahead, and daily humidity, temperature and wind"
        yield f"The method {method} is left out: {cause}."
