"""A fitted hazard as result tables, and back."""

import numpy as np
import polars as pl

from planner.common.arrays import Ints
from planner.hazard import Hazard
from planner.hazard.fitting import HazardFit
from planner.hazard.forecast.periods import Period
from planner.hazard.uncertainty.calibration import mixing_epsilon
from planner.hazard.uncertainty.comparison import ComparisonSet
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.settings import UncertaintySettings
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables


def hazard_tables(
    fitted: HazardFit, circuit_ids: pl.Series, settings: UncertaintySettings
) -> Tables:
    hazard, calibration = fitted.hazard, fitted.calibration
    samples = {"tie": hazard.secondary_periods, "evaluation": hazard.evaluation_periods}
    of_the_period = {
        "forecasts": pl.DataFrame(
            {"circuit_id": circuit_ids, "expected_ignitions": hazard.forecast}
        ),
        "calibrations": _calibration_row(fitted, settings),
        "groups": _group_rows(hazard.ignition_set).with_columns(
            expected_ignitions=calibration.groups.centre, scale=calibration.groups.scale
        ),
        "bounds": _bound_rows(hazard.ignition_set, circuit_ids).with_columns(
            scale=calibration.circuits.scale
        ),
        **_comparison_tables(hazard, circuit_ids),
    }
    return {
        "coefficients": pl.DataFrame(list(fitted.coefficients)),
        "diagnostics": pl.DataFrame(list(fitted.diagnostics)),
        "fitted_years": pl.DataFrame(list(fitted.agreement.years)),
        "fitted_bins": pl.DataFrame(list(fitted.agreement.bins)).with_row_index("bin_number", 1),
        "forecast_notes": _note_rows(fitted),
        "scores": pl.DataFrame({"score": calibration.scores}).with_row_index("period_number", 1),
        "simulated_ignitions": pl.concat(
            _sample_rows(purpose, periods, circuit_ids) for purpose, periods in samples.items()
        ),
        **{
            name: rows.with_columns(period_start=hazard.period.start)
            for name, rows in of_the_period.items()
        },
    }


def _note_rows(fitted: HazardFit) -> pl.DataFrame:
    notes = pl.DataFrame({"note": (*fitted.warnings, *fitted.notes)})
    return notes.with_row_index("note_number", 1).with_columns(
        is_warning=pl.col("note_number") <= len(fitted.warnings)
    )


def read_hazard(connection: Connection, run_id: int) -> Hazard:
    calibration = result_rows(connection, "calibrations", run_id).row(0, named=True)
    forecasts = result_rows(connection, "forecasts", run_id)
    simulated = result_rows(connection, "simulated_ignitions", run_id)

    def sample(purpose: str) -> Ints:
        rows = simulated.filter(purpose=purpose)
        periods = np.zeros((calibration[f"{purpose}_period_count"], len(forecasts)), np.int64)
        circuit = _positions(rows["circuit_id"], forecasts["circuit_id"])
        periods[rows["period_number"].to_numpy() - 1, circuit] = rows["ignitions"].to_numpy()
        return periods

    return Hazard(
        period=Period(calibration["period_start"], calibration["period_end"]),
        forecast=forecasts["expected_ignitions"].to_numpy(),
        ignition_set=_ignition_set(
            result_rows(connection, "bounds", run_id), result_rows(connection, "groups", run_id)
        ),
        miscoverage=calibration["miscoverage"],
        secondary_periods=sample("tie"),
        evaluation_periods=sample("evaluation"),
        comparison_sets=_read_comparison_sets(connection, run_id),
    )


def _read_comparison_sets(connection: Connection, run_id: int) -> dict[str, ComparisonSet]:
    sets, bounds, groups = (
        result_rows(connection, f"comparison_{part}", run_id)
        for part in ("sets", "bounds", "groups")
    )
    return {
        name: ComparisonSet(
            _ignition_set(bounds.filter(set_name=name), groups.filter(set_name=name)), is_saturated
        )
        for name, is_saturated in sets.select("set_name", "is_saturated").iter_rows()
    }


def _ignition_set(bounds: pl.DataFrame, groups: pl.DataFrame) -> IgnitionSet:
    return IgnitionSet(
        lower=bounds["lower_ignitions"].to_numpy(),
        upper=bounds["upper_ignitions"].to_numpy(),
        group_of=_positions(bounds["group_id"], groups["group_id"]),
        group_ids=tuple(groups["group_id"]),
        group_lower=groups["lower_ignitions"].to_numpy(),
        group_upper=groups["upper_ignitions"].to_numpy(),
    )


def _positions(values: pl.Series, among: pl.Series) -> Ints:
    return values.cast(pl.Enum(among)).to_physical().cast(pl.Int64).fill_null(NO_GROUP).to_numpy()


def _calibration_row(fitted: HazardFit, settings: UncertaintySettings) -> pl.DataFrame:
    hazard, calibration = fitted.hazard, fitted.calibration
    return pl.DataFrame(
        {
            "period_end": hazard.period.end,
            "basis": calibration.basis,
            "miscoverage": hazard.miscoverage,
            "calibration_period_count": len(calibration.scores),
            "rank": calibration.rank,
            "threshold": calibration.threshold,
            "mixing_sum": settings.mixing_sum,
            "epsilon": mixing_epsilon(len(calibration.scores), settings.mixing_sum),
            "has_mixing_correction": settings.has_mixing_correction,
            "is_widened": calibration.is_widened,
            "tie_period_count": len(hazard.secondary_periods),
            "evaluation_period_count": len(hazard.evaluation_periods),
        }
    )


def _comparison_tables(hazard: Hazard, circuit_ids: pl.Series) -> Tables:
    sets, groups, bounds = [], [], []
    for name, comparison in hazard.comparison_sets.items():
        ignition_set = comparison.ignition_set
        sets.append(
            {
                "set_name": name,
                "circuit_width_ignitions": ignition_set.circuit_width,
                "group_width_ignitions": ignition_set.group_width,
                "is_saturated": comparison.is_saturated,
            }
        )
        groups.append(_group_rows(ignition_set).with_columns(set_name=pl.lit(name)))
        bounds.append(_bound_rows(ignition_set, circuit_ids).with_columns(set_name=pl.lit(name)))
    return {
        "comparison_sets": pl.DataFrame(sets),
        "comparison_groups": pl.concat(groups),
        "comparison_bounds": pl.concat(bounds),
    }


def _group_rows(ignition_set: IgnitionSet) -> pl.DataFrame:
    rows = {
        "group_id": pl.Series(ignition_set.group_ids, dtype=pl.String),
        "lower_ignitions": ignition_set.group_lower,
        "upper_ignitions": ignition_set.group_upper,
    }
    return pl.DataFrame(rows).with_row_index("group_number", 1)


def _bound_rows(ignition_set: IgnitionSet, circuit_ids: pl.Series) -> pl.DataFrame:
    group_ids = dict(enumerate(ignition_set.group_ids))
    groups = [group_ids.get(group) for group in ignition_set.group_of.tolist()]
    return pl.DataFrame(
        {
            "circuit_id": circuit_ids,
            "group_id": pl.Series(groups, dtype=pl.String),
            "lower_ignitions": ignition_set.lower,
            "upper_ignitions": ignition_set.upper,
        }
    )


def _sample_rows(purpose: str, periods: Ints, circuit_ids: pl.Series) -> pl.DataFrame:
    period, circuit = np.nonzero(periods)
    return pl.DataFrame(
        {
            "period_number": period + 1,
            "circuit_id": circuit_ids.gather(circuit),
            "ignitions": periods[period, circuit],
        }
    ).with_columns(purpose=pl.lit(purpose))
