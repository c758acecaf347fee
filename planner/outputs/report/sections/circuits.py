"""The plan circuit by circuit: on maps, by region, and in a list."""

from dataclasses import replace

import polars as pl

from planner.outputs.claims import weights
from planner.outputs.report.blocks import (
    Block,
    Column,
    Listing,
    Map,
    Missing,
    Panel,
    Section,
    Table,
)
from planner.outputs.report.columns import (
    REGION,
    decision_in_words,
    filled,
    needs_explained,
    with_words,
)
from planner.outputs.report.listings import CIRCUIT_FIELDS, list_columns
from planner.outputs.report.maps import NEW_DEVICES, NO_MEASURE, equipment_mark, located, work_mark
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import (
    capitalized,
    counted,
    devices_counted,
    number,
    percent,
    signed,
    whole,
    whole_dollars,
)

_RISK = Column("risk", "Risk, no measure", number)
_CUSTOMERS = Column("customers", "Customers", whole)
_DECISION = Column("decision", "Decision")
_IGNITIONS = Column("expected_ignitions", "Forecast ignitions", "{:,.3f}".format)
_MOST_OPEN_ROWS = 8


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
        runner_up=lambda row: row["runner_up"] and decision_in_words(run, row["runner_up"]),
    )


def _held(run: StoredRun) -> pl.DataFrame:
    return run.query("holdings").filter(change="add")


def _risk_left(run: StoredRun) -> Column:
    first, last = run.facts.years[0], run.facts.years[-1]
    return Column("remaining_risk", "Risk left" + f", {last}" * (last > first), number)


def table_section(run: StoredRun, circuits: pl.DataFrame) -> Section:
    """Nothing here is summed by year: costs and rules have lists with a row for each."""
    columns = filled(
        circuits,
        *[Column("today", "Today")] * run.facts.has_status_quo,
        _DECISION,
        Column("segments", "Segments", whole),
        _CUSTOMERS,
        _RISK,
        _risk_left(run),
        Column("firmness", "Firmness", signed),
    )
    shown, caption = list_columns(circuits, *columns), _caption(run, circuits)
    table = Table("Circuits in scope", circuits, shown, caption, ["simulated", "foresight"])
    saved = [*CIRCUIT_FIELDS, *(each.name for each in columns), _IGNITIONS.name, "runner_up"]
    finding = "Every circuit, from the riskiest down"
    return Section("circuits", "Circuits", finding, [Listing("circuits", table, saved)])


def _caption(run: StoredRun, circuits: pl.DataFrame) -> str:
    sentences = [f"Risk is the expected loss, in {run.loss_unit}."]
    if run.claims.weighted_risk_removed is not None:
        sentences.append(f"It is weighted for {weights(run.claims)}, as modelled.")
    if any(each.needs and run.plan.get(each.count_metric) for each in run.devices.values()):
        sentences.append(needs_explained(run))
    if len(run.facts.years) > 1:
        sentences.append("A year finds the circuits that get something new in it.")
    if circuits["segments"].count():
        sentences.append("A count of segments leads to the feeder’s picture.")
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


def _places(run: StoredRun, circuits: pl.DataFrame) -> pl.DataFrame:
    """The circuits with their details, of which each says the years that it is for."""
    cost = Column("cost_usd", "Cost" + ", all years" * (len(run.facts.years) > 1), whole_dollars)
    runner_up = Column("runner_up", f"Next best{run.in_first_year(' in ')}")
    facts = [_CUSTOMERS, _IGNITIONS, _RISK, _risk_left(run), _DECISION, cost, runner_up]
    rules = circuits["rules"].str.replace_all(r"(^|; )(\d{4}) ", "${1}Rule in ${2}: ")
    rules = rules.str.replace_all(" at the head", " at the head, with more rules below")
    lines = rules.str.split("; ").fill_null([])
    return located(circuits, facts).with_columns(pl.col("details").list.concat(lines))


def map_section(run: StoredRun, circuits: pl.DataFrame) -> Section:
    if not circuits["latitude"].count():
        lacking = Missing("The circuits have no positions. Give them lines or coordinates.")
        return Section("map", "Map", "No map can be drawn", [lacking, *_regions(run)])
    held, places = _held(run), _places(run, circuits)
    caption = (
        f"Each mark is a circuit. {needs_explained(run)} "
        + "A circuit with work on its line shows that work, and not its equipment. "
        * bool(run.facts.miles)
        + "New reclosers and switches show over the equipment too. " * bool(run.facts.added_devices)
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
    columns = [REGION, Column("circuits", "Circuits", whole), *counts, _RISK, _risk_left(run)]
    is_long = len(rows) > _MOST_OPEN_ROWS
    table = Table("The plan by region", rows, columns, "", ["simulated", "foresight"], is_long)
    return [table] if len(rows) > 1 else []
