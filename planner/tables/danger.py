"""A fitted daily danger as result tables, and back."""

from collections.abc import Iterable
from dataclasses import asdict

import polars as pl

from planner.hazard.consequence import CLASS_ACRES
from planner.hazard.danger.model import DangerModel, DayModel, Span
from planner.hazard.danger.severity import Severity
from planner.hazard.danger.terms import Effect, Trial
from planner.hazard.forecast.periods import Period
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables


def danger_tables(model: DangerModel, circuit_ids: Iterable[str]) -> Tables:
    day, ids = model.day, pl.DataFrame({"circuit_id": list(circuit_ids)})
    parts = {"rate": day.rate}
    if day.severity:
        parts |= {"size": day.severity.steps, "severity": day.severity.slopes}
    effects = [{"model_part": part, **asdict(e)} for part, each in parts.items() for e in each]
    sizes = ids.join(pl.DataFrame({"acres": CLASS_ACRES}), how="cross", maintain_order="left_right")
    fitted = {"first_day": model.fitted.start, "last_day": model.fitted.end}
    return {
        "danger_models": pl.DataFrame([{**fitted, "index_column": day.index_column}]),
        "danger_effects": _numbered("term_number", effects),
        "danger_trials": _numbered("trial_number", [asdict(trial) for trial in model.trials]),
        "danger_variables": pl.DataFrame(
            [{"fire_weather": name, **asdict(span)} for name, span in day.spans.items()]
        ),
        "danger_circuits": ids.with_columns(
            consequence=model.consequence,
            ignition_loss=model.ignition_loss,
            mean_day=model.mean_day,
            mean_severity=model.mean_severity,
        ),
        "danger_sizes": sizes.with_columns(size_loss=day.by_size.ravel()),
        "danger_notes": _numbered("note_number", [{"note": note} for note in model.notes]),
    }


def read_danger_model(connection: Connection, run_id: int) -> DangerModel | None:
    """None for a run that had no daily weather. Circuits are sorted by id."""

    def rows(table: str) -> pl.DataFrame:
        return result_rows(connection, f"danger_{table}", run_id)

    if (models := rows("models")).is_empty():
        return None
    first_day, last_day, index_column = models.row(0)
    effects, circuits = rows("effects").drop("term_number").rows(), rows("circuits")
    rate, steps, slopes = (
        tuple(Effect(*cells) for part, *cells in effects if part == wanted)
        for wanted in ("rate", "size", "severity")
    )
    return DangerModel(
        day=DayModel(
            rate=rate,
            severity=Severity(steps, slopes) if steps else None,
            by_size=rows("sizes")["size_loss"].to_numpy().reshape(len(circuits), -1),
            spans={name: Span(*cells) for name, *cells in rows("variables").rows()},
            index_column=index_column,
        ),
        fitted=Period(first_day, last_day),
        mean_day=circuits["mean_day"].to_numpy(),
        mean_severity=circuits["mean_severity"].to_numpy(),
        ignition_loss=circuits["ignition_loss"].to_numpy(),
        consequence=circuits["consequence"].to_numpy(),
        trials=tuple(Trial(*cells) for _, *cells in rows("trials").rows()),
        notes=tuple(rows("notes")["note"]),
    )


def _numbered(name: str, rows: list[dict[str, object]]) -> pl.DataFrame:
    return pl.DataFrame(rows).with_row_index(name, 1)
