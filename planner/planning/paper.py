"""The paper's model as a case: two devices, a budget for each, and the operator with foresight."""

from datetime import date
from typing import Any

import numpy as np
import polars as pl

from planner.common.errors import InputError
from planner.hazard import Hazard
from planner.hazard.forecast.periods import Period
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.hazard.utility import PARTS_SCHEMA, TREES_SCHEMA
from planner.optimize.problem import refuse_circuits
from planner.planning.case import FORESIGHT, SAIFI, Case, LimitRow, Requirement
from planner.planning.catalogue import FAST_TRIP, PAPERS_DEVICES, PAPERS_OPTIONS, PSPS, SECTIONALIZE
from planner.planning.checks import ALL_DEVICES
from planner.planning.instance_forms import PaperCircuit, PaperForm

_NAMES = [device.name for device in PAPERS_DEVICES]
_OF_CIRCUITS = ("consequence", "psps_impact", "psps_effectiveness", "psps_shutoffs")
_ANY_YEAR = Period(date.min, date.min.replace(month=12, day=31))


def papers_case(form: PaperForm, ignition_set: IgnitionSet) -> Case:
    """The case that an instance in the paper's form states."""
    rows = pl.DataFrame([vars(circuit) for circuit in form.circuits], infer_schema_length=None)
    _check(form, rows)
    rung = rows["installed"].replace_strict(PAPERS_OPTIONS, range(len(PAPERS_OPTIONS)))
    figures = {
        SECTIONALIZE: (pl.lit(0.0), pl.lit(0.0), pl.lit(None, pl.Float64)),
        FAST_TRIP: (pl.col("fast_trip_effectiveness"), pl.col("fast_trip_impact"), pl.lit(0.0)),
    }
    no_periods = np.zeros((0, len(rows)), np.int64)
    placed = {"circuit": pl.Int64, "part_number": pl.UInt32, "line_share": pl.Float64}
    no_parts = pl.DataFrame(schema={**PARTS_SCHEMA, **placed})
    return Case(
        circuits=rows.select(
            *_OF_CIRCUITS,
            pl.col("region").cast(pl.String),
            circuit_id="id",
            psps_duration_minutes=0.0,
        ),
        measures=pl.DataFrame([device.row() for device in PAPERS_DEVICES]).with_columns(
            unit=pl.lit("circuit"), budget_unit=pl.lit("usd")
        ),
        circuit_measures=pl.concat(
            rows.select(
                measure=pl.lit(device.name),
                is_installed=rung >= number,
                cost_usd=f"{device.name}_cost",
                effectiveness=effectiveness,
                impact=impact,
                duration_minutes=minutes,
            )
            for number, (device, (effectiveness, impact, minutes)) in enumerate(figures.items(), 1)
        ),
        whole_parts=no_parts,
        parts=no_parts,
        segments=TREES_SCHEMA.to_frame(),
        limits=_limits(form),
        circuit_rules=pl.DataFrame(
            [vars(rule) for rule in form.circuit_rules],
            dict.fromkeys(Requirement._fields, pl.String),
        ),
        hazard=Hazard(
            _ANY_YEAR, rows["forecast"].to_numpy(), ignition_set, 0, no_periods, no_periods
        ),
        operator=FORESIGHT,
        loss_unit="",
        built=np.zeros(0, np.int64),
    )


def papers_keys(case: Case) -> tuple[dict[str, Any], list[dict[str, Any]]] | None:
    """The instance's own keys in the paper's form, and each circuit's. None if it is not enough."""
    whole = [row for row in case.first_limits if row.region is None]
    regional = [row for row in case.first_limits if row.region is not None]
    units = case.budget_units
    if not (
        case.is_the_papers
        and list(case.devices) == _NAMES
        and case.least_benefit_cost_ratio is None
        and sorted(row.measures or [] for row in whole) == [[], *sorted([name] for name in _NAMES)]
        and all(row.measures and units[row.measures[0]] == row.unit for row in regional)
    ):
        return None
    columns = {name: case.column(name).tolist() for name in _OF_CIRCUITS} | {
        **{f"{name}_cost": case.price(name, units[name]).tolist() for name in _NAMES},
        **{
            f"fast_trip_{k}": case.column(k, FAST_TRIP.name).tolist()
            for k in ("effectiveness", "impact")
        },
        "installed": case.papers_options(case.installed).to_list(),
        **({"region": case.circuits["region"].to_list()} if regional else {}),
    }
    defaults = {name: field.default for name, field in PaperCircuit.model_fields.items()}
    circuits = [
        {name: cell for name, cell in zip(columns, row, strict=True) if cell != defaults[name]}
        for row in zip(*columns.values(), strict=True)
    ]
    head = {
        f"{r.measures[0]}_budget" if r.measures else "reliability_limit": r.allowed for r in whole
    }
    rules = {
        "circuit_rules": [each._asdict() for each in case.requirements],
        "region_rules": [
            {"region": row.region, "kind": row.kind, "amount": row.allowed, "reason": row.reason}
            | {"measure": ALL_DEVICES if row.measures == _NAMES else "".join(row.measures or ())}
            for row in regional
        ],
    }
    return head | {key: listed for key, listed in rules.items() if listed}, circuits


def _limits(form: PaperForm) -> pl.DataFrame:
    rows = [
        *(
            (name, "usd", [name], None, "most", getattr(form, f"{name}_budget"), "")
            for name in _NAMES
        ),
        *(
            (each.region, "usd", names, each.region, each.kind, each.amount, each.reason)
            for each in form.region_rules
            for names in [_NAMES if each.measure == ALL_DEVICES else [each.measure]]
        ),
        (SAIFI, SAIFI, None, None, "most", form.reliability_limit, ""),
    ]
    numbered = [LimitRow(1, n, *row[:-1], True, row[-1]) for n, row in enumerate(rows, 1)]
    return pl.DataFrame(numbered, infer_schema_length=None)


def _check(form: PaperForm, rows: pl.DataFrame) -> None:
    ids = tuple(rows["id"])
    for name in ("psps_effectiveness", "fast_trip_effectiveness"):
        fault = f"has a {name} above 1; give a share from 0 to 1"
        refuse_circuits(ids, rows[name].to_numpy() > 1, fault)
    fault = "has psps_shutoffs below 1; give 1 or more"
    refuse_circuits(ids, rows["psps_shutoffs"].to_numpy() < 1, fault)
    known, regions = set(ids), set(rows["region"])
    for number, rule in enumerate(form.circuit_rules, 1):
        place = f"Circuit rule number {number}, on {rule.circuit_id!r}"
        if rule.circuit_id not in known:
            raise InputError(f"{place}: there is no such circuit; correct the rule.")
        if (rule.kind, rule.measure) == ("must", PSPS):
            raise InputError(f"{place}: a plan calls no shutoffs; require the equipment for them.")
    for number, limit in enumerate(form.region_rules, 1):
        if limit.region not in regions:
            place = f"Region rule number {number}, on {limit.region!r}"
            raise InputError(f"{place}: no circuit is in that region; correct the rule.")
