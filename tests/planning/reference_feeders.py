"""The reference cases of ../shared/data/feeders as cases, and plans in their scorer's form."""

import importlib.util
import json
from dataclasses import replace

import numpy as np
import polars as pl

from planner.hazard import Hazard
from planner.hazard.danger.profile import LEVELS, DangerProfile, Tails
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.hazard.utility import TREES_SCHEMA
from planner.tables.cases import resolve_case
from tests.planning.small import PERIOD, small_settings


def scorer(shared):
    spec = importlib.util.spec_from_file_location("scorer", shared / "tools" / "score_feeders.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def reference_case(folder, budget_usd=1e12, saifi_limit=1e3):
    """The case and its settings. New reclosers may lie in series, as in the reference optima."""
    terms = json.loads((folder / "terms.json").read_text())
    rows = pl.read_csv(folder / "sections.csv").sort("circuit_id", "section_id")
    rows = rows.with_columns(
        pl.col("customers").cast(float),
        segment_id="section_id",
        overhead_miles=pl.col("miles") * pl.col("overhead"),
        hftd_tier=2,
        is_device_site=True,
        risk_share=(pl.col("risk") / pl.col("risk").sum()).over("circuit_id"),
    )
    circuits = rows.group_by("circuit_id", maintain_order=True).agg(
        pl.col("customers", "overhead_miles", "risk").sum()
    )
    forecast, ignitions = _ignitions(folder, circuits["circuit_id"])
    circuits = circuits.with_columns(harm=pl.col("risk") / forecast)
    profile = _profile(pl.read_csv(folder / "levels.csv"), circuits["harm"].to_numpy())
    periods = np.random.default_rng(0).poisson(forecast, (2, 20, len(forecast)))
    plan = {
        "capital_budget_usd": budget_usd,
        "saifi_limit": saifi_limit,
        "sectionalize_share": 1,
        "fast_trip_share": 1,
        "least_project_miles": 0,
        "worst_case_slack": 0,
        "psps_effectiveness": terms["psps_effectiveness"],
    }
    settings = small_settings(
        plan=plan,
        measures=terms["measures"],
        devices={name: {"cost_usd": usd} for name, usd in terms["device_cost_usd"].items()},
        solver={"gap": 1e-6},
    )
    parts = rows.filter(pl.col("overhead_miles") > 0).select(
        "circuit_id", "hftd_tier", "risk_share", part="segment_id", miles="overhead_miles"
    )
    # Each part is built whole, whatever the budget.
    boundless = settings.plan.model_copy(update={"capital_budget_usd": 1e12})
    case = resolve_case(
        circuits,
        parts,
        Hazard(PERIOD, forecast, ignitions, 0.1, *periods, profile=profile),
        settings.model_copy(update={"plan": boundless}),
        rows.select(TREES_SCHEMA.names()).cast(TREES_SCHEMA),
    )
    # The reference states each section's trips, where the product goes by its miles.
    trips = rows["trips_per_armed_day"].to_numpy()
    feeders = replace(
        case.feeders, line=trips, part_line=trips[case.feeders.of_part], allows_series=True
    )
    allowed = pl.when(limit_name="capital").then(budget_usd).otherwise("allowed")
    return replace(
        case,
        circuits=case.circuits.with_columns(fast_trip_interruptions_per_day=1 / feeders.trip_scale),
        limits=case.limits.with_columns(allowed=allowed),
        feeders=feeders,
    ), settings


def as_stated(plan, folder):
    """A plan's rows, as the scorer reads a plan."""
    dangers, stated = pl.read_csv(folder / "levels.csv")["danger"].to_numpy(), {}

    def of(row):
        return stated.setdefault(row["circuit_id"], {}).setdefault(row["segment_id"], {})

    for row in plan.actions.drop_nulls("segment_id").rows(named=True):
        of(row)["add" if row["measure"] in ("switch", "recloser") else "measure"] = row["measure"]
    for row in plan.rules.rows(named=True):
        for key, column in ("arm_from", "fast_trip_threshold"), ("off_from", "psps_threshold"):
            if row[column] is not None and row[column] <= dangers[-1]:
                of(row)[key] = float(dangers[dangers.searchsorted(row[column] * (1 - 1e-9))])
    return stated


def _profile(levels, harm):
    at = levels["danger"].to_numpy().searchsorted(LEVELS * (1 - 1e-9))
    share, days, spells = (
        np.tile(np.append(levels[name], 0)[at], (1, len(harm), 1))
        for name in ("risk_share", "days", "spells")
    )
    none = np.zeros((1, len(harm), 1))
    danger = Tails(share[0], share[0], days, spells, days)
    return DangerProfile(harm, (2023,), danger, Tails(none[0], none[0], none, none, none))


def _ignitions(folder, ids):
    none = np.zeros(len(ids), int)
    if not (folder / "set.json").exists():
        return none + 1.0, IgnitionSet(none, none + 1, none, ("g",), none[:1], none[:1] + len(ids))
    stated = json.loads((folder / "set.json").read_text())
    forecast, lower, upper = (
        np.array([stated["circuits"][each][key] for each in ids])
        for key in ("forecast", "lower", "upper")
    )
    most = np.array([stated["group_upper"]["g"]])
    return forecast, IgnitionSet(lower, upper, none, ("g",), 0 * most, most)
