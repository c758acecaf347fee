"""A hazard as result tables, and back: the tables of its fit, and those of its calibration."""

from dataclasses import asdict

import numpy as np
import polars as pl

from planner.common.arrays import Ints
from planner.hazard import SECONDARY_PERIODS, Hazard
from planner.hazard.draws import Draws, pack, unpack
from planner.hazard.fires import FireYears
from planner.hazard.forecast.model import FitReport
from planner.hazard.forecast.periods import Period
from planner.hazard.uncertainty.calibration import mixing_epsilon
from planner.hazard.uncertainty.comparison import ComparisonSet
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.settings import Settings
from planner.tables.danger import danger_tables, read_profile
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables

_OWN_SET = "own"
_FIRE_COLUMNS = {
    "year": "year_steps",
    "circuit": "circuits",
    "loss_step": "loss_steps",
    "is_season": "seasons",
    "least_rate": "least_rates",
}


def fit_tables(hazard: Hazard, circuit_ids: pl.Series) -> Tables:
    """The tables of all that `fit_hazard` gives."""
    samples = {"tie": hazard.secondary_periods, "evaluation": hazard.evaluation_periods}
    tables = {
        "forecasts": circuit_ids.to_frame("circuit_id").with_columns(
            period_start=hazard.period.start, expected_ignitions=hazard.forecast
        ),
        "simulated_ignitions": pl.concat(
            _sample_rows(purpose, periods, circuit_ids) for purpose, periods in samples.items()
        ),
        "calibration_draws": pl.DataFrame(
            {
                "period_start": each.period.start,
                "period_end": each.period.end,
                "expected_ignitions": each.forecast.tolist(),
                "scale_ignitions": each.scale_ignitions,
                "scored_ignitions": each.scored_ignitions,
            }
            for each in hazard.draws
        ),
        **_report_tables(hazard.report),
    }
    if hazard.fires:
        tables["simulated_fires"] = _fire_row(hazard.fires)
    if hazard.danger and hazard.profile:
        for name, rows in danger_tables(hazard.danger, hazard.profile, circuit_ids).items():
            tables[name] = pl.concat([tables.get(name, rows.clear()), rows], how="diagonal_relaxed")
    return tables


def read_fit(connection: Connection, run_id: int) -> Hazard:
    """A run's hazard as calibration needs it: the forecast, the profile and the draws."""
    rows = result_rows(connection, "calibration_draws", run_id, "period_start").to_dicts()
    *real, planned = (
        Draws(
            Period(row["period_start"], row["period_end"]),
            np.array(row["expected_ignitions"]),
            row["scale_ignitions"],
            row["scored_ignitions"],
        )
        for row in rows
    )
    no_periods = np.zeros((0, len(planned.forecast)), np.int64)
    return Hazard(
        period=planned.period,
        forecast=planned.forecast,
        ignition_set=IgnitionSet.of_no_ignitions(len(planned.forecast)),
        miscoverage=1.0,
        secondary_periods=no_periods,
        evaluation_periods=no_periods,
        profile=read_profile(connection, run_id),
        fires=_read_fires(connection, run_id),
        draws=(planned, *real),
    )


def calibration_tables(hazard: Hazard, circuit_ids: pl.Series, settings: Settings) -> Tables:
    """The tables of all that `calibrate_hazard` adds."""
    calibration, uncertainty = hazard.calibration, settings.uncertainty
    assert calibration is not None
    sets = {_OWN_SET: ComparisonSet(hazard.ignition_set), **hazard.comparison_sets}
    bounds = [_bound_rows(name, each, circuit_ids) for name, each in sets.items()]
    groups = [_group_rows(name, each.ignition_set) for name, each in sets.items()]
    bounds[0] = bounds[0].with_columns(scale=calibration.circuits.scale)
    groups[0] = groups[0].with_columns(
        expected_ignitions=calibration.groups.centre, scale=calibration.groups.scale
    )
    summary = {
        "period_start": hazard.period.start,
        "period_end": hazard.period.end,
        "basis": calibration.basis,
        "miscoverage": hazard.miscoverage,
        "calibration_period_count": len(calibration.scores),
        "rank": calibration.rank,
        "threshold": calibration.threshold,
        "mixing_sum": uncertainty.mixing_sum,
        "epsilon": mixing_epsilon(len(calibration.scores), uncertainty.mixing_sum),
        "has_mixing_correction": uncertainty.has_mixing_correction,
        "is_widened": calibration.is_widened,
        "tie_period_count": SECONDARY_PERIODS,
        "evaluation_period_count": settings.evaluation.periods,
        "notes": pl.Series([list(calibration.notes)], dtype=pl.List(pl.String)),
    }
    return {
        "calibrations": pl.DataFrame(summary),
        "scores": pl.DataFrame({"score": calibration.scores}).with_row_index("period_number", 1),
        "bounds": pl.concat(bounds, how="diagonal").with_columns(period_start=hazard.period.start),
        "groups": pl.concat(groups, how="diagonal").with_columns(period_start=hazard.period.start),
    }


def read_hazard(connection: Connection, run_id: int, fit: Hazard | None = None) -> Hazard:
    """A run's hazard as planning and scoring need it. `fit` is that of `read_fit`, if at hand."""
    calibration = result_rows(connection, "calibrations", run_id).row(0, named=True)
    forecasts = result_rows(connection, "forecasts", run_id, "circuit_id")
    simulated = result_rows(connection, "simulated_ignitions", run_id, "purpose")
    groups = result_rows(connection, "groups", run_id, "group_number")
    bounds = result_rows(connection, "bounds", run_id, "set_name, circuit_id")
    sets = {
        str(name): _read_set(rows, groups.filter(set_name=name))
        for (name,), rows in bounds.group_by("set_name", maintain_order=True)
    }

    def sample(purpose: str) -> Ints:
        rows = simulated.filter(purpose=purpose)
        periods = np.zeros((calibration[f"{purpose}_period_count"], len(forecasts)), np.int64)
        circuit = _positions(rows["circuit_id"], forecasts["circuit_id"])
        periods[rows["period_number"].to_numpy() - 1, circuit] = rows["ignitions"].to_numpy()
        return periods

    return Hazard(
        period=Period(calibration["period_start"], calibration["period_end"]),
        forecast=forecasts["expected_ignitions"].to_numpy(),
        ignition_set=sets.pop(_OWN_SET).ignition_set,
        miscoverage=calibration["miscoverage"],
        secondary_periods=sample("tie"),
        evaluation_periods=sample("evaluation"),
        comparison_sets=sets,
        profile=fit.profile if fit else read_profile(connection, run_id),
        fires=fit.fires if fit else _read_fires(connection, run_id),
    )


def _fire_row(fires: FireYears) -> pl.DataFrame:
    # The steps from one fire's year to the next are mostly 0, and pack well.
    own = asdict(fires) | {"year": np.diff(fires.year, prepend=0)}
    row = {_FIRE_COLUMNS.get(n, n): pack(v) if np.ndim(v) else v for n, v in own.items()}
    return pl.DataFrame([row])


def _read_fires(connection: Connection, run_id: int) -> FireYears | None:
    for row in result_rows(connection, "simulated_fires", run_id, "year_count").rows():
        count, expected, least, *packed = row
        steps, *figures = (unpack(each).astype(np.int64) for each in packed)
        return FireYears(count, expected, least, steps.cumsum(), *figures)
    return None


def _report_tables(report: FitReport) -> dict[str, pl.DataFrame]:
    part = {"model_part": "ignitions"}
    notes = [{"note": note, "is_warning": True} for note in report.warnings]
    notes += [{"note": note, "is_warning": False} for note in report.notes]
    return {
        "coefficients": pl.DataFrame(
            {"term_number": number, **part, **asdict(each)}
            for number, each in enumerate(report.coefficients, 1)
        ),
        "diagnostics": pl.DataFrame(part | asdict(each) for each in report.diagnostics),
        "fitted_totals": pl.DataFrame(map(asdict, report.totals), infer_schema_length=None),
        "forecast_notes": pl.DataFrame(notes).with_row_index("note_number", 1),
    }


def _sample_rows(purpose: str, periods: Ints, circuit_ids: pl.Series) -> pl.DataFrame:
    period, circuit = np.nonzero(periods)
    rows = {
        "period_number": period + 1,
        "circuit_id": circuit_ids.gather(circuit),
        "ignitions": periods[period, circuit],
    }
    return pl.DataFrame(rows).with_columns(purpose=pl.lit(purpose))


def _bound_rows(name: str, of_set: ComparisonSet, circuit_ids: pl.Series) -> pl.DataFrame:
    ignition_set = of_set.ignition_set
    # NO_GROUP is -1, and so takes the last name.
    group_ids = pl.Series([*ignition_set.group_ids, None], dtype=pl.String)
    return circuit_ids.to_frame("circuit_id").with_columns(
        set_name=pl.lit(name),
        group_id=group_ids.gather(ignition_set.group_of),
        lower_ignitions=ignition_set.lower,
        upper_ignitions=ignition_set.upper,
        is_saturated=of_set.is_saturated,
    )


def _group_rows(name: str, ignition_set: IgnitionSet) -> pl.DataFrame:
    rows = {
        "group_id": pl.Series(ignition_set.group_ids, dtype=pl.String),
        "lower_ignitions": ignition_set.group_lower,
        "upper_ignitions": ignition_set.group_upper,
    }
    return pl.DataFrame(rows).with_row_index("group_number", 1).with_columns(set_name=pl.lit(name))


def _read_set(bounds: pl.DataFrame, groups: pl.DataFrame) -> ComparisonSet:
    ignition_set = IgnitionSet(
        lower=bounds["lower_ignitions"].to_numpy(),
        upper=bounds["upper_ignitions"].to_numpy(),
        group_of=_positions(bounds["group_id"], groups["group_id"]),
        group_ids=tuple(groups["group_id"]),
        group_lower=groups["lower_ignitions"].to_numpy(),
        group_upper=groups["upper_ignitions"].to_numpy(),
    )
    return ComparisonSet(ignition_set, bounds["is_saturated"][0])


def _positions(values: pl.Series, among: pl.Series) -> Ints:
    return values.cast(pl.Enum(among)).to_physical().cast(pl.Int64).fill_null(NO_GROUP).to_numpy()
