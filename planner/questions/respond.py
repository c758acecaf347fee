"""The shutoffs to call under a stored plan, given a near-term forecast of ignitions."""

import math
from pathlib import Path

import numpy as np
import polars as pl

from planner.common.errors import InputError
from planner.common.text import amount, paragraphs, some, table
from planner.evaluate.shutoffs import Shutoffs, choose_shutoffs
from planner.ingest.datasets.circuit_lists import read_scenario
from planner.outputs.cautions import borrowed, not_adopted
from planner.planning.case import SAIFI, Case
from planner.planning.catalogue import PSPS
from planner.questions import Result
from planner.questions.delivery import check_output, deliver
from planner.tables.questions import Answer, read_plan_run, read_years
from planner.warehouse.reading import open_warehouse


def respond(
    warehouse: Path,
    run_id: int | None,
    forecast: Path,
    method: str,
    spent: float,
    output: Path | None,
) -> Result:
    if not 0 <= spent < math.inf:
        raise InputError(f"--spent is {spent}. Give a finite number, 0 or more.")
    check_output(output, warehouse, forecast)
    with open_warehouse(warehouse) as connection:
        asked = read_plan_run(connection, run_id)
        decided = read_years(connection, asked, method)[0]
        cautions = not_adopted(connection, asked.run_id), borrowed(connection, asked.run_id)
    case = asked.case
    if not case.has_foresight:
        raise InputError(
            f"Run {asked.run_id} plans for an operator who sees the weather, and not a forecast of "
            "ignitions. Give the coming days' weather to `planner advise`."
        )
    listed = read_scenario(forecast, case.circuits, asked.settings.inputs)
    ignitions = np.zeros(len(case.circuits))
    ignitions[listed.positions] = listed.values.to_numpy()
    shutoffs = choose_shutoffs(decided.problem, decided.first, ignitions, spent)
    rows = case.circuits.select(
        "circuit_id",
        "circuit_name",
        method=pl.lit(method),
        option=pl.Series(list(case.equipment)).gather(decided.equipment[:, 0]),
        forecast_ignitions=ignitions,
        psps_actions=shutoffs.psps,
        psps_saifi=shutoffs.saifi,
        loss_without_psps=shutoffs.loss_without_psps,
        loss_with_psps=shutoffs.loss,
    ).filter(ignitions > 0)
    text = paragraphs(
        *cautions,
        f"Under the {method} plan of run {asked.run_id}:",
        _actions(rows),
        _effects(shutoffs, case, spent),
        *_notes(rows, case, listed.unlisted),
        *listed.remarks,
    )
    answer = Answer("respond", str(forecast), text, {"responses": rows}, listed.sha256)
    return deliver(answer, asked, rows, warehouse, output)


def _actions(rows: pl.DataFrame) -> list[str]:
    off = rows.filter(rows["psps_actions"] > 0)
    off = off.sort(off["loss_with_psps"] - off["loss_without_psps"], "circuit_id")
    if off.is_empty():
        return ["Shut off no circuit."]
    lines = [
        (
            row["circuit_id"],
            row["circuit_name"] or "",
            amount(row["forecast_ignitions"]),
            str(row["psps_actions"]),
            amount(row["loss_without_psps"] - row["loss_with_psps"]),
            f"{row['psps_saifi']:.4f}",
        )
        for row in off.to_dicts()
    ]
    header = ("circuit", "name", "ignitions", "actions", "loss averted", "SAIFI")
    return [
        f"Shut off {len(off):,} of the {len(rows):,} circuits with ignitions forecast:",
        *table([header, *lines], text_columns=2),
    ]


def _effects(shutoffs: Shutoffs, case: Case, spent: float) -> str:
    available, used = shutoffs.saifi_available, float(shutoffs.saifi.sum())
    weighted = "weighted " if (case.circuits["outage_weight"] != 1).any() else ""
    limit = f"The {weighted}SAIFI limit of {amount(case.allowed(SAIFI) or 0)}"
    taken = f"fast-trip and the {amount(spent)} already spent"
    reliability = (
        f"{limit} leaves {amount(available)} after {taken}. These shutoffs use {amount(used)}, "
        "and nothing is held back for later events."
        if available >= 0
        else f"{limit} is overdrawn by {amount(-available)} after {taken}."
    )
    doubt = f", at most {amount(shutoffs.excess_bound)} above the least"
    return (
        f"The loss ({case.loss_unit}) to expect is {amount(shutoffs.loss_without_psps.sum())} "
        f"with no shutoff, and {amount(shutoffs.loss.sum())} with these"
        f"{doubt if shutoffs.excess_bound else ''}. That takes the forecast as right, which for "
        f"whole ignitions is perfect foresight. {reliability}"
    )


def _notes(rows: pl.DataFrame, case: Case, unlisted: list[str]) -> list[str]:
    notes = []
    if exposed := rows.filter(option="none")["circuit_id"].to_list():
        notes.append(f"Not sectionalized, and so not to be shut off: {some(exposed)}.")
    barred = case.circuits["circuit_id"].filter(case.required("never", PSPS))
    if spared := [circuit_id for circuit_id in rows["circuit_id"] if circuit_id in barred]:
        notes.append(f"A rule forbids shutoffs on: {some(spared)}.")
    if (rows["forecast_ignitions"] % 1 > 0).any():
        notes.append("A fraction is read as the chance of one more ignition.")
    if unlisted:
        notes.append(f"Not in the file, and so taken to have no ignition: {some(unlisted)}.")
    return notes
