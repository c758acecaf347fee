"""An outlook as result tables, and back."""

import numpy as np
import polars as pl

from planner.arrays import Ints
from planner.forecast.periods import Period
from planner.hazard import Hazard
from planner.outlook import Outlook
from planner.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.warehouse.connection import Connection
from planner.warehouse.result_rows import result_rows
from planner.warehouse.runs import Tables


def outlook_tables(outlook: Outlook, circuit_ids: pl.Series) -> Tables:
    scores = {"score": outlook.calibration.scores}
    samples = {"tie": outlook.tie_periods, "evaluation": outlook.evaluation_periods}
    return {
        "coefficients": pl.DataFrame(list(outlook.coefficients)),
        "diagnostics": pl.DataFrame(list(outlook.diagnostics)),
        "forecast_notes": pl.DataFrame({"note": outlook.notes}).with_row_index("note_number", 1),
        "forecasts": pl.DataFrame(
            {
                "period_start": outlook.period.start,
                "circuit_id": circuit_ids,
                "expected_ignitions": outlook.forecast,
            }
        ),
        "calibrations": _calibration_row(outlook),
        "scores": pl.DataFrame(scores).with_row_index("period_number", 1),
        "groups": _group_rows(outlook),
        "bounds": _bound_rows(outlook, circuit_ids),
        "simulated_ignitions": pl.concat(
            _sample_rows(purpose, periods, circuit_ids) for purpose, periods in samples.items()
        ),
    }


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
        ignition_set=_read_ignition_set(connection, run_id),
        miscoverage=calibration["miscoverage"],
        tie_periods=sample("tie"),
        evaluation_periods=sample("evaluation"),
    )


def _read_ignition_set(connection: Connection, run_id: int) -> IgnitionSet:
    bounds = result_rows(connection, "bounds", run_id)
    groups = result_rows(connection, "groups", run_id)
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


def _calibration_row(outlook: Outlook) -> pl.DataFrame:
    calibration = outlook.calibration
    return pl.DataFrame(
        {
            "period_start": outlook.period.start,
            "period_end": outlook.period.end,
            "basis": calibration.basis,
            "miscoverage": calibration.miscoverage,
            "calibration_period_count": len(calibration.scores),
            "rank": calibration.rank,
            "threshold": calibration.threshold,
            "epsilon": calibration.epsilon,
            "is_widened": calibration.is_widened,
            "tie_period_count": len(outlook.tie_periods),
            "evaluation_period_count": len(outlook.evaluation_periods),
        }
    )


def _group_rows(outlook: Outlook) -> pl.DataFrame:
    rows = {
        "period_start": outlook.period.start,
        "group_id": outlook.ignition_set.group_ids,
        "expected_ignitions": outlook.calibration.groups.centre,
        "scale": outlook.calibration.groups.scale,
        "lower_ignitions": outlook.ignition_set.group_lower,
        "upper_ignitions": outlook.ignition_set.group_upper,
    }
    return pl.DataFrame(rows).with_row_index("group_number", 1)


def _bound_rows(outlook: Outlook, circuit_ids: pl.Series) -> pl.DataFrame:
    ignition_set = outlook.ignition_set
    group_ids = dict(enumerate(ignition_set.group_ids))
    return pl.DataFrame(
        {
            "period_start": outlook.period.start,
            "circuit_id": circuit_ids,
            "group_id": [group_ids.get(group) for group in ignition_set.group_of.tolist()],
            "scale": outlook.calibration.circuits.scale,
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
