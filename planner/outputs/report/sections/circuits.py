"""The plan circuit by circuit: on maps, by region, in a table, and the filters that they share."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from planner.outputs.claims import weights
from planner.outputs.report.blocks import (
    Block,
    Column,
    Filter,
    Listing,
    Map,
    Missing,
    Panel,
    Section,
    Selection,
    Table,
)
from planner.outputs.report.columns import (
    CIRCUIT_ID,
    CIRCUIT_NAME,
    REGION,
    TIER,
    filled,
    needs_explained,
    with_words,
)
from planner.outputs.report.maps import NEW_DEVICES, NO_MEASURE, equipment_mark, located, work_mark
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import (
    capitalized,
    counted,
    devices_counted,
    number,
    percent,
    signed,
    step_name,
    whole,
    whole_dollars,
)

_RISK = Column("risk", "Risk, no measure", number)
_RISK_LEFT = Column("remaining_risk", "Risk left", number)
_CUSTOMERS = Column("customers", "Customers", whole)
_DECISION = Column("decision", "Decision")
_DETAILS = (
    Column("fast_trip_threshold", "Arm from a danger of", number),
    Column("psps_threshold", "Shut off from a danger of", number),
    Column("expected_ignitions", "Forecast ignitions", "{:,.3f}".format),
    Column("cost_usd", "Cost", whole_dollars),
    Column("runner_up", "Next best"),
)
_MOST_OPEN_ROWS = 8
_ANY, _NONE, _INSTALLED, _NEW = "any", "none", "installed", "new"


def planned_circuits(run: StoredRun) -> pl.DataFrame:
    """The rows of circuits.sql, with what each circuit has today and in the end, in words."""
    held = _held(run).rows_by_key("circuit_id", named=True)

    def phrase(row: Row) -> str:
        miles, is_dated = row["miles"], row["year"] and len(run.facts.years) > 1
        name = row["label"] if miles is None else f"{miles:,.1f} mi {row['purchase']}"
        if row["devices"]:
            name = devices_counted(row["devices"], row["label"], row["purchase"])
        return f"{name} ({row['year']})" if is_dated else name

    def decision(circuit: Row) -> str:
        rows = held.get(circuit["circuit_id"], [])
        named = run.outright([row["measure"] for row in rows])
        phrases = (phrase(row) for row in rows if row["measure"] in named)
        return capitalized("; ".join(phrases)) or NO_MEASURE.label

    return with_words(
        run.query("circuits"),
        today=lambda circuit: run.equipment_name(circuit["installed_devices"]),
        decision=decision,
    )


def _held(run: StoredRun) -> pl.DataFrame:
    return run.query("holdings").filter(change="add")


def table_section(run: StoredRun, circuits: pl.DataFrame) -> Section:
    columns = filled(
        circuits,
        CIRCUIT_ID,
        CIRCUIT_NAME,
        REGION,
        TIER,
        *[Column("today", "Today")] * run.facts.has_status_quo,
        _DECISION,
        Column("expected_fast_trip_days", "Days armed", whole),
        Column("expected_psps_days", "Days off", "{:.1f}".format),
        Column("segments", "Segments", whole),
        _CUSTOMERS,
        _RISK,
        _RISK_LEFT,
        Column("firmness", "Firmness", signed),
    )
    caption = _caption(run, circuits)
    table = Table("Circuits in scope", circuits, columns, caption, ["simulated", "foresight"])
    download = circuits.select(each.name for each in (*columns, *filled(circuits, *_DETAILS)))
    finding = "Every circuit, from the riskiest down"
    return Section("circuits", "Circuits", finding, [Listing(table, download)])


def _caption(run: StoredRun, circuits: pl.DataFrame) -> str:
    sentences, (first, *later) = (
        [f"Risk is the expected loss, in {run.loss_unit}."],
        run.facts.years,
    )
    if run.claims.weighted_risk_removed is not None:
        sentences.append(f"It is weighted for {weights(run.claims)}, as modelled.")
    if any(each.needs and run.plan.get(each.count_metric) for each in run.devices.values()):
        sentences.append(needs_explained(run))
    if later:
        sentences.append(f"Days are those of {first}, and risk left that of {later[-1]}.")
    if circuits["segments"].count():
        sentences.append("A count of segments leads to the feeder’s picture.")
        sentences += _of_devices(run)
    if circuits["firmness"].count():
        sentences.append(
            "Firmness is what the next best choice would add, over the circuit’s risk. Near 0, a "
            "small change in the data can turn the decision. Below 0, it serves the worst case."
        )
    if count := run.facts.estimated_circuits:
        sentences.append(
            f"Customers are estimated from the census for {counted(count, 'circuit')}."
        )
    return " ".join(sentences)


def _of_devices(run: StoredRun) -> list[str]:
    words = "On a feeder tree, days are the most of any device’s, and thresholds the lowest."
    return [words] * (run.facts.operator == "day_ahead" and len(run.query("feeders")) > 0)


def map_section(run: StoredRun, circuits: pl.DataFrame) -> Section:
    if not circuits["latitude"].count():
        lacking = Missing("The circuits have no positions. Give them lines or coordinates.")
        return Section("map", "Map", "No map can be drawn", [lacking, *_regions(run)])
    held, places = (
        _held(run),
        located(circuits, [_CUSTOMERS, _RISK, _RISK_LEFT, _DECISION, *_DETAILS]),
    )
    caption = (
        f"Each mark is a circuit. {needs_explained(run)} "
        + "A circuit with work on its line shows that work, and not its equipment. "
        * bool(run.facts.miles)
        + "New reclosers and switches show over the equipment too. " * bool(run.facts.added_devices)
        + "".join(f"{each} " for each in _of_devices(run))
        + "Lines and High Fire-Threat Districts (HFTD) are the warehouse’s current ones."
    )
    whole_plan = _map(run, "The recommended plan", places, {"": held}, caption)
    blocks: list[Block] = [replace(whole_plan, is_filtered=True)]
    if len(run.facts.years) > 1:
        years = {str(year): held.filter(year=year) for year in run.facts.years}
        names = places.with_columns(pl.col("details").list.head(2))
        yearly = _map(run, "What each year adds", names, years, "The panels zoom together.")
        idle = replace(NO_MEASURE, label="Nothing new")
        blocks.append(replace(yearly, marks=[idle, *yearly.marks[1:]]))
    ((is_of_line_work, count, share),) = run.query("covered_risk").rows()
    finding = "No circuit carries any risk"
    if share is not None:
        weighted = "weighted " * (run.claims.weighted_risk_removed is not None)
        finding = (
            f"The {count:,} of {len(circuits):,} circuits with "
            f"{'work on their line' if is_of_line_work else 'a measure'} carry "
            f"{percent(share)} of the {weighted}risk"
        )
    return Section("map", "Map", finding, [*blocks, *_regions(run)])


def _map(
    run: StoredRun, title: str, places: pl.DataFrame, plans: dict[str, pl.DataFrame], caption: str
) -> Map:
    """A panel for each title and its holdings. A mark shows the dearest kind of measure."""
    measures = run.rows("measures").sort(pl.col("unit") == "mile", "measure_number")
    purchases, units = (dict(measures["measure", name].rows()) for name in ("purchase", "unit"))
    order = list(purchases)
    sited = tuple(name for name in order if units[name] == "segment")

    def shown(names: list[str]) -> tuple[str, ...]:
        work = {name for name in names if units[name] == "mile"}
        if not work and not set(sited).isdisjoint(names):
            return sited
        return tuple(sorted(work or run.outright(names), key=order.index))

    kinds = [
        {key: shown(names) for key, names in rows.group_by("circuit_id").agg("measure").rows()}
        for rows in plans.values()
    ]
    present = {kind for each in kinds for kind in each.values()}
    # Marks are drawn in order, so the line work lies over the devices.
    drawn = sorted(present, key=lambda kind: (order.index(kind[-1]), len(kind), kind))
    mixes = [*dict.fromkeys([*((name,) for name in order), *drawn])]
    work = [kind for kind in mixes if units[kind[0]] == "mile"]
    devices = [kind for kind in mixes if kind not in work]
    marks = [NO_MEASURE]
    for kind in drawn:
        mark, alike = (work_mark, work) if kind in work else (equipment_mark, devices)
        label = capitalized(" and ".join(purchases[name] for name in kind))
        marks.append(NEW_DEVICES if kind == sited else mark(label, alike.index(kind)))
    position = {kind: at for at, kind in enumerate([(), *drawn])}
    panels = [
        Panel(name, [position[each.get(key, ())] for key in places["circuit_id"]])
        for name, each in zip(plans, kinds, strict=True)
    ]
    return Map(title, places, marks, panels, caption)


def _regions(run: StoredRun) -> list[Table]:
    long = run.query("regions")
    rows = long.pivot("heading", values="circuits_with_measure")
    counts = (
        Column(each, each, whole)
        for each in long["heading"].drop_nulls().unique(maintain_order=True)
    )
    columns = [REGION, Column("circuits", "Circuits", whole), *counts, _RISK, _RISK_LEFT]
    is_long = len(rows) > _MOST_OPEN_ROWS
    table = Table("The plan by region", rows, columns, "", ["simulated", "foresight"], is_long)
    return [table] if len(rows) > 1 else []


def selection(run: StoredRun) -> Selection:
    """The filters. A circuit passes if one of its facts agrees with every filter that is set.

    So a measure and a year together find the circuits that get that measure in that year.
    """
    circuits, holdings = run.query("circuits").sort("circuit_id"), run.query("holdings")
    held, steps = set(_held(run)["circuit_id"]), {}
    found = defaultdict(
        set, {key: {(_NONE, "")} for key in circuits["circuit_id"] if key not in held}
    )
    for row in holdings.sort("change", "measure_number").to_dicts():
        step = f"{row['change']} {row['measure']}"
        steps[step] = step_name(row["purchase"], row["change"])
        for year in (str(row["year"]), _NEW) if row["year"] else (_INSTALLED,):
            found[row["circuit_id"]] |= {
                (step, year),
                (_ANY if row["change"] == "add" else step, year),
            }
    facts = {
        key: [[_key(region), _key(tier), *fact] for fact in sorted(found[key])]
        for key, region, tier in circuits["circuit_id", "region", "hftd_tier"].rows()
    }
    years = {str(year): str(year) for year in run.facts.years}
    if run.facts.has_status_quo:
        new = {_NEW: "Any year of the plan"} if len(years) > 1 else {}
        years = {_INSTALLED: "Already installed", **new, **years}
    filters = (
        Filter("Region", _options(circuits["region"], "{}", "No region")),
        Filter("Tier", _options(circuits["hftd_tier"], "Tier {}", "No tier")),
        Filter("Decision", {_ANY: "Any measure", _NONE: "No measure", **steps}),
        Filter("Year", years),
    )
    return Selection(filters, facts)


def _key(value: object) -> str:
    return _NONE if value is None else f"is {value}"


def _options(values: pl.Series, label: str, lacking: str) -> dict[str, str]:
    return {
        _key(value): lacking if value is None else label.format(value)
        for value in values.unique().sort(nulls_last=True)
    }
