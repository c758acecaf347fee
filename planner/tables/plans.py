"""Plans and their scores as result tables, and a plan read back from its rows."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from planner.common.errors import InputError
from planner.evaluate.scores import Scores, Year
from planner.operations.rule import Effects
from planner.planning.catalogue import PAPERS_DEVICES, PSPS
from planner.planning.operation import saifi_and_saidi
from planner.planning.options import Options
from planner.planning.plan import ACTIONS, RULES, Plan
from planner.tables.rows import result_rows, stacked
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables

_RETURN_PERIODS = (2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100)


def plan_tables(scored: Sequence[Scores]) -> Tables:
    return stacked([_keyed(_plan_rows(each), method=each.plan.method) for each in scored])


def read_plan(connection: Connection, run_id: int, method: str) -> Plan:
    if method not in (methods := result_rows(connection, "plans", run_id)["method"]):
        listed = ", ".join(methods)
        raise InputError(f"Run {run_id} has no plan by the method {method!r}. It has: {listed}.")
    actions, rules = (
        result_rows(connection, table, run_id).filter(method=method).select(schema.names())
        for table, schema in (("actions", ACTIONS), ("operating_rules", RULES))
    )
    return Plan(method, actions, rules.sort("year", "circuit_id", "segment_id"))


def frontier_rows(robust: Scores, own_slack: float) -> pl.DataFrame:
    """The rows of results.frontier. Each point is scored on periods that no search has seen."""
    own, rows = robust.years[0].decided, []
    # A wider slack often keeps the plan of a narrower one.
    years = {_fingerprint(own): robust.years[0]}
    for slack, bound, decided in robust.plan.proof.frontier:
        year = years.setdefault(_fingerprint(decided), Year(decided))
        rows.append(
            {
                "period_start": own.case.hazard.period.start,
                "worst_case_slack": slack,
                "is_recommended": slack == own_slack and year is robust.years[0],
                "worst_case_upper_bound": bound,
                "expected_loss": year.operation.expected_loss,
                "risk_removed": year.risk_removed,
                **{each.count_metric: decided.has(each.name).sum() for each in PAPERS_DEVICES},
            }
        )
    return pl.DataFrame(rows)


def _fingerprint(decided: Options) -> bytes:
    rules = () if decided.case.has_foresight else vars(decided.rules).values()
    tables = decided.equipment, decided.work, decided.zones.segment, *rules
    return b"".join(each.astype(np.int64).tobytes() for each in tables)


def _plan_rows(scores: Scores) -> Tables:
    plan, first, solution = scores.plan, scores.years[0], scores.plan.proof.solution
    case, breaches = first.case, pl.Series("breach", scores.breaches, pl.String).to_frame()
    status = solution.status.value if solution else None
    losses = pl.DataFrame({"loss": first.losses, "unmitigated_loss": first.unmitigated_losses})
    losses = losses.head(len(case.hazard.evaluation_periods))
    of_the_period = {
        "plans": pl.DataFrame({"solver_status": [status], "is_within_limits": breaches.is_empty()}),
        "breaches": breaches.with_row_index("breach_number", 1),
        "metrics": pl.DataFrame(scores.metrics),
        "simulated_losses": losses.with_row_index("period_number", 1),
        "circuit_outages": _outage_rows(first),
    }
    iterations = pl.DataFrame(solution.iterations if solution else None)
    renamed = {"number": "iteration_number", "seconds": "elapsed_s"}
    return {
        **_keyed(of_the_period, period_start=case.hazard.period.start),
        **stacked([_keyed(_year_rows(year, plan), year=year.case.year) for year in scores.years]),
        "actions": plan.actions,
        "loss_exceedance": _exceedance_rows(first),
        "solver_iterations": iterations.rename(renamed, strict=False),
        "weather_year_outages": _weather_year_rows(first.day_ahead),
    }


def _year_rows(year: Year, plan: Plan) -> Tables:
    case, operation, worst = year.case, year.operation, year.worst_case
    low, high = year.day_ahead.risk_removed_range if year.day_ahead else (None, None)
    summary = {
        "capital_spending_usd": year.capital_usd.sum(),
        "built_miles": float(sum(year.miles.values())),
        "expected_loss": operation.expected_loss,
        "risk_removed": year.risk_removed,
        "risk_removed_day_ahead": year.day_ahead.risk_removed if year.day_ahead else None,
        "risk_removed_low": low,
        "risk_removed_high": high,
        "weighted_risk_removed": None if year.unweighted is year else year.weighted_risk_removed,
        "worst_case_upper_bound": worst.upper_bound,
        "expected_saifi": case.per_customer(operation.interruptions),
        "expected_saidi_minutes": case.per_customer(operation.minutes),
    }
    devices = [[name for name in case.devices if name in each] for each in case.equipment.values()]
    rules = plan.rules.filter(year=case.year)
    if case.profile:
        effects = Effects.of(year.decided.device_rules, case.profile, year.decided.zones.circuit)
        rules = rules.with_columns(
            *year.decided.device_rows(),
            expected_fast_trip_days=effects.armed_days[:, 0],
            expected_psps_days=effects.off_days[:, 0],
            expected_psps_events=effects.shutoffs[:, 0],
        )
    return {
        "plan_years": pl.DataFrame([summary], dict.fromkeys(summary, pl.Float64)),
        "limit_uses": pl.DataFrame(
            [*year.limit_uses.items()], ["limit_number", "used"], orient="row"
        ),
        "operating_rules": rules,
        "circuit_years": case.circuits.select(
            "circuit_id",
            equipment=pl.Series(devices).gather(year.decided.equipment[:, 0]),
            capital_spending_usd=year.capital_usd,
            ignition_loss=year.decided.loss[:, 0],
            initial_risk=year.initial_risk,
            remaining_risk=operation.remaining_risk,
            worst_case_ignitions=worst.scenario,
            worst_case_psps_actions=worst.psps,
            worst_case_psps_events=np.rint(worst.psps * case.column("psps_shutoffs")),
            expected_saifi=sum(operation.interruptions.values()),
            expected_saidi_minutes=sum(operation.minutes.values()),
        ),
    }


def _exceedance_rows(year: Year) -> pl.DataFrame:
    if year.fire_losses is None:
        return pl.DataFrame()
    chances = 1 - 1 / np.array(_RETURN_PERIODS)
    low, loss, high = np.quantile(year.fire_losses, chances, axis=1).T
    return pl.DataFrame(
        {"return_period_years": _RETURN_PERIODS, "loss": loss, "loss_low": low, "loss_high": high}
    )


def _outage_rows(year: Year) -> pl.DataFrame:
    case, operation = year.case, year.operation
    return pl.concat(
        case.circuits.select(
            "circuit_id",
            "region",
            "customers",
            cause=pl.lit(cause),
            duration_minutes="psps_duration_minutes"
            if cause == PSPS
            else case.column("duration_minutes", cause),
            expected_saifi=interruptions,
            is_perfect_foresight=cause == PSPS and case.has_foresight,
            expected_saidi_minutes=operation.minutes[cause],
            expected_customer_minutes=operation.minutes[cause] * case.column("customers"),
        )
        for cause, interruptions in operation.interruptions.items()
    )


def _weather_year_rows(year: Year | None) -> pl.DataFrame:
    """The outages that a year's rules would have brought in each past year's weather."""
    rows = []
    if year and (profile := year.case.profile):
        effects = year.decided.zones.effects(by_year=True)
        # Without weather there is one year of like days, and no row.
        rows = [*zip(profile.weather_years, *saifi_and_saidi(year.decided, effects), strict=False)]
    schema = {"weather_year": int, "expected_saifi": float, "expected_saidi_minutes": float}
    return pl.DataFrame(rows, schema, orient="row")


def _keyed(tables: Tables, **key: object) -> Tables:
    # Polars would give a frame without columns one row of the key alone.
    columns = {name: pl.lit(value) for name, value in key.items()}
    return {
        name: rows.with_columns(**columns) if rows.width else rows for name, rows in tables.items()
    }
