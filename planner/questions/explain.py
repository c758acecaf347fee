"""One circuit's place in the plan, in plain lines."""

import difflib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.common.text import amount, paragraphs, some, table
from planner.ingest.datasets.circuit_lists import CircuitFinder
from planner.optimize.problem import ConflictError
from planner.outputs.cautions import borrowed, not_adopted
from planner.outputs.claims import worst_case_meaning
from planner.planning.alternatives import NO_WORK, Alternatives, ForcedChoice, Swap
from planner.planning.case import Case
from planner.planning.catalogue import FAST_TRIP
from planner.planning.cut_offs import CutOff, cut_offs
from planner.planning.layouts import Layouts
from planner.planning.zoned_alternatives import NO_DEVICES, ZonedAlternatives
from planner.questions import Result
from planner.questions.cut_offs import cut_off_lines, why_this_one
from planner.questions.delivery import check_output, deliver
from planner.questions.phrases import operator_words, rule_words, weighting_words
from planner.tables.questions import Answer, PlanRun, read_plan_run, read_years
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection
from planner.warehouse.reading import open_warehouse, read_metrics

_Alternatives = Alternatives | ZonedAlternatives


def explain(
    warehouse: Path,
    run_id: int | None,
    circuits: Sequence[str],
    instead: str | None,
    output: Path | None,
    progress: Progress,
) -> Result:
    """One circuit's place in the plan, or why two are treated as they are."""
    check_output(output, warehouse)
    if instead is not None and len(circuits) > 1:
        raise InputError("--instead changes one circuit, and --versus compares two. Give one.")
    with open_warehouse(warehouse) as connection:
        asked = read_plan_run(connection, run_id)
        found = [_find(asked, text.strip()) for text in circuits]
        if len(found) > 1:
            answer, rows = _versus(connection, asked, *found)
        else:
            answer = _answer(connection, asked, found[0], instead, progress)
            rows = answer.tables["circuit_options"]
    return deliver(answer, asked, rows, warehouse, output)


def _versus(
    connection: Connection, asked: PlanRun, one: int, other: int
) -> tuple[Answer, pl.DataFrame]:
    case, years = asked.case, read_years(connection, asked, "robust")
    if one == other:
        raise InputError(f"Both are circuit {case.circuit_ids[one]!r}. Give --versus another.")
    if not case.limits["price"].count():
        raise InputError(f"Run {asked.run_id} has no prices of its limits. Plan again.")
    rows, actions = cut_offs(years, (one, other)), result_rows(connection, "actions", asked.run_id)
    text = paragraphs(
        not_adopted(connection, asked.run_id),
        borrowed(connection, asked.run_id),
        *(
            f"{_decision(asked, each, years[0].equipment[each, 0])} "
            + _work(case, actions.filter(method="robust", circuit_id=case.circuit_ids[each]))
            for each in (one, other)
        ),
        why_this_one(case, rows, one, other),
        cut_off_lines(case, rows),
    )
    subject = f"{case.circuit_ids[one]} versus {case.circuit_ids[other]}"
    frame = pl.DataFrame(rows, CutOff._fields, orient="row").fill_nan(None)
    return Answer("explain", subject, text, {}), frame


def _answer(
    connection: Connection, asked: PlanRun, circuit: int, instead: str | None, say: Progress
) -> Answer:
    case, years = asked.case, read_years(connection, asked, "robust")
    circuit_id, decided = case.circuit_ids[circuit], years[0]
    solver = asked.settings.solver
    alternatives: _Alternatives = (
        ZonedAlternatives(decided, circuit, solver)
        if isinstance(decided, Layouts)
        else Alternatives(decided, circuit)
    )
    named = alternatives.named
    if instead is not None and instead not in named:
        raise InputError(f"{instead!r} is no option. Give one of {', '.join(named)}.")
    if instead is not None and alternatives.is_chosen(instead):
        raise InputError(f"The plan already gives {circuit_id!r} {instead}. Change --instead.")
    # Planning anew on trees takes as long as a run, so it waits to be asked for.
    tried = [instead] if instead else []
    if isinstance(alternatives, Alternatives):
        tried = tried or alternatives.opposites()
    metrics = read_metrics(connection, asked.run_id)["robust"]
    bounds = metrics["optimum_lower_bound"], metrics["optimum_upper_bound"]

    def stored(name: str) -> pl.DataFrame:
        return result_rows(connection, name, asked.run_id).filter(circuit_id=circuit_id)

    say("Scoring each of its options" + ", and planning anew with another choice" * bool(tried))
    swapped, actions = alternatives.swaps(), stored("actions").filter(method="robust")
    tables = {"circuit_options": pl.DataFrame(swapped)}
    reversal = "To plan everything anew with one of those options, give it as --instead."
    if tried:
        optimum = alternatives.optimum(bounds, solver)
        try:
            forced = alternatives.force(tried, optimum, solver)
            reversal = _reversal(alternatives, forced, optimum)
            tables["forced_choices"] = pl.DataFrame([forced])
        except ConflictError as error:
            conflict = ". ".join(error.conflict)
            reversal = f"No plan has the other choice, as these conflict: {conflict}."
    rules = stored("operating_rules").filter(method="robust")
    text = paragraphs(
        not_adopted(connection, asked.run_id),
        borrowed(connection, asked.run_id),
        _decision(asked, circuit, decided.equipment[circuit, 0]),
        _work(case, actions),
        _rules(rules) if rules["segment_id"].is_null().all() else _devices(case, rules, actions),
        _risk(case, circuit),
        cut_off_lines(case, cut_offs(years, [circuit])),
        _firmness(case, stored("decision_firmness"), stored("decision_changes")),
        _options(swapped),
        _outages(case, stored("circuit_outages").filter(method="robust"))
        + _ratios(case, stored("benefits").filter(scope="device"), "With that equipment alone"),
        _ratios(case, stored("benefits").filter(scope="purchase"), "As bought in this plan"),
        reversal,
        f"{worst_case_meaning(asked.settings.plan.period)} Expected figures rest on the forecast. "
        f"{weighting_words(case)}{operator_words(case.has_foresight)}",
    )
    keyed = {
        name: rows.select(pl.lit(circuit_id).alias("circuit_id"), pl.all())
        for name, rows in tables.items()
    }
    return Answer("explain", circuit_id, text, keyed)


def _find(asked: PlanRun, text: str) -> int:
    circuits = asked.case.circuits
    found = CircuitFinder(circuits).find(text)
    if len(found) == 1:
        return found[0]
    if found:
        ids = some(circuits["circuit_id"].gather(found).to_list())
        raise InputError(f"{text!r} fits {len(found)} circuits. Give one of their ids: {ids}.")
    known = [*circuits["circuit_id"], *circuits["circuit_name"].drop_nulls()]
    by_key = {name.casefold(): name for name in known}
    near = [by_key[key] for key in difflib.get_close_matches(text.casefold(), by_key)]
    guess = f" The nearest are {some(near)}." if near else ""
    raise InputError(
        f"Run {asked.run_id} has no circuit in scope with the id or name {text!r}.{guess} "
        "features.circuits says why a circuit is out of scope."
    )


def _decision(asked: PlanRun, circuit: int, equipment: int) -> str:
    row, case = asked.case.circuits.row(circuit, named=True), asked.case
    details = [
        row["circuit_name"],
        row["region"],
        f"{row['customers']:,.0f} customers" * bool(row["customers"]),
    ]
    today = f" Today it is {_state(case, case.installed[circuit])}." * bool(case.installed.any())
    rules = (rule for rule in case.requirements if rule.circuit_id == row["circuit_id"])
    return (
        f"Circuit {row['circuit_id']} ({', '.join(filter(None, details))}) is "
        f"{_state(case, equipment)} in the plan of run {asked.run_id}.{today}"
    ) + "".join(f" {case.words(rule)}." for rule in rules)


def _state(case: Case, equipment: int) -> str:
    """Each device that the equipment has or could add, as "sectionalized without fast-trip"."""
    held = list(case.equipment.values())[equipment]
    return " ".join(
        ("" if name in held else "not ") + measure.demand.removeprefix("be ")
        if measure.allows_psps
        else f"{'with' if name in held else 'without'} {measure.label}"
        for name, measure in case.devices.items()
        if held.issuperset(measure.needs)
    )


def _rules(rows: pl.DataFrame) -> str:
    return " ".join(
        f"Its day-ahead rule for {row['year']}: {rule_words(row)}. That means "
        f"{row['expected_fast_trip_days']:,.1f} days armed and "
        f"{row['expected_psps_days']:,.1f} off in mean weather."
        for row in rows.to_dicts()
        if row["expected_fast_trip_days"] or row["expected_psps_days"]
    )


def _devices(case: Case, rules: pl.DataFrame, actions: pl.DataFrame) -> list[str]:
    """The first year's, with those that reach the most customers first."""
    new = actions.filter(pl.col("measure").is_in(case.line_devices), year=case.year)["segment_id"]
    rules = rules.filter(year=case.year).sort(
        pl.col("upstream_segment_id").is_not_null(), -pl.col("customers_below"), "segment_id"
    )
    rows = [
        (
            row["segment_id"],
            "new " * (row["segment_id"] in new) + (row["device"] or "breaker"),
            row["upstream_segment_id"] or "",
            rule_words(row).replace(" danger", ""),
            f"{row['customers_below']:,.0f}",
            *(f"{row[f'expected_{each}_days']:,.1f}" for each in ("fast_trip", "psps")),
        )
        for row in rules.to_dicts()
    ]
    header = ("segment", "device", "under", "rule", "customers", "armed", "off")
    title = f"Its devices in {case.year}, the customers below each, and its days in mean weather:"
    return [title, *table([header, *rows], text_columns=4)]


def _firmness(case: Case, firm: pl.DataFrame, changes: pl.DataFrame) -> str:
    objective = "harm and cost, counted as loss," if case.has_net_benefit else "expected loss"
    tried = " that the search tried" * bool(case.feeders)
    changed = [
        f"The earlier plan gave it {r['earlier_decision']}. {r['reason']}"
        for r in changes.to_dicts()
    ]
    near = [
        f"The next best choice{tried} is {row['runner_up']}. With the budgets priced, that "
        f"would {'lower' if row['margin'] < 0 else 'raise'} the {objective} by "
        f"{amount(abs(row['margin']))}, which is {abs(row['firmness']):.1%} of its risk."
        for row in firm.drop_nulls().to_dicts()
    ]
    return " ".join([*changed, *near])


def _risk(case: Case, circuit: int) -> str:
    forecast, consequence = case.hazard.forecast, case.consequence
    risk = forecast * consequence
    share = risk[circuit] / risk.sum() if risk.any() else 0.0
    text = (
        f"Its risk, the loss expected with no measure, is {amount(risk[circuit])}: rank "
        f"{_rank(risk, circuit)} of {len(risk):,}, and {share:.2%} of the total. That is "
        f"{amount(forecast[circuit])} ignitions (rank {_rank(forecast, circuit)}) times "
        f"{amount(consequence[circuit])} {case.loss_unit} each (rank "
        f"{_rank(consequence, circuit)})."
    )
    miles = case.circuits["overhead_miles"].fill_null(0).to_numpy()
    if miles[circuit] > 0 and (usual := forecast[miles > 0].sum() / miles.sum()) > 0:
        text += (
            f" The ignitions come from {amount(miles[circuit])} overhead miles (rank "
            f"{_rank(miles, circuit)}), at {forecast[circuit] / miles[circuit] / usual:.2f} times "
            "the average rate per mile."
        )
    return f"{text} The uncertainty set allows up to {case.hazard.ignition_set.upper[circuit]}."


def _rank(values: Floats, circuit: int) -> str:
    return f"{1 + np.sum(values > values[circuit]):,}"


def _options(swapped: list[Swap]) -> list[str]:
    own = next(swap.expected_loss for swap in swapped if swap.is_chosen)
    header = ("option", "", "expected loss", "change", "worst case")
    rows = [
        (
            swap.option,
            "chosen"
            if swap.is_chosen
            else ""
            if swap.is_within_limits
            else "breaks a limit or rule",
            amount(swap.expected_loss),
            amount(round(swap.expected_loss - own, 6)),
            amount(swap.worst_case_upper_bound),
        )
        for swap in swapped
    ]
    title = "The whole plan's first year with each option, and every other circuit as planned:"
    return [title, *table([header, *rows], text_columns=2)]


def _work(case: Case, actions: pl.DataFrame) -> str:
    """A sentence for each year and measure that goes on the line."""
    jobs = actions.drop_nulls("segment_id").sort("year", "measure", "segment_id")
    sentences = []
    for (year, measure), rows in jobs.group_by("year", "measure", maintain_order=True):
        places, usd = rows["segment_id"].to_list(), rows["cost_usd"].sum()
        named = f"s {some(places)} get" if len(places) > 1 else f" {places[0]} gets"
        what = f"part{named} {measure}: {amount(float(rows['quantity'].sum()))} miles"
        if measure in case.line_devices:
            what = f"segment{named} a {measure},"
        sentences.append(f"In {year} its {what} for ${usd:,.0f}.")
    return " ".join(sentences)


def _outages(case: Case, rows: pl.DataFrame) -> str:
    borne = [
        f"{amount(row['expected_saifi'])} interruptions ({amount(row['expected_saidi_minutes'])} "
        f"minutes) from {case.purchase(row['cause'])}"
        for row in rows.filter(pl.col("expected_saifi") > 0).to_dicts()
    ]
    return f"Each of its customers can expect {' and '.join(borne)}. " if borne else ""


def _ratios(case: Case, rows: pl.DataFrame, basis: str) -> str:
    ratios = [
        f"{row['benefit_cost_ratio']:,.2f} for {case.purchase(row['measure'])}"
        for row in rows.drop_nulls("benefit_cost_ratio").to_dicts()
    ]
    return f"{basis}, the benefit-cost ratio is {' and '.join(ratios)}." if ratios else ""


def _reversal(
    alternatives: _Alternatives, forced: ForcedChoice, optimum: tuple[float, float]
) -> str:
    case = alternatives.decided.case
    lower, upper = forced.added_loss_lower_bound, forced.added_loss_upper_bound
    doubt = " So no cost in the worst case is proven." if lower == 0 < upper else ""
    option = forced.forced_option
    if option in case.equipment:
        state = _state(case, list(case.equipment).index(option))
        if case.feeders and FAST_TRIP.name in case.equipment[option]:
            state += ", armed for as many days as the fire season has"
    elif option in (NO_WORK, NO_DEVICES):
        state = f"left without {'work' if option == NO_WORK else 'new devices'}"
    else:
        is_partial = isinstance(alternatives, Alternatives) and alternatives.is_too_long_for(option)
        state = f"given {option} {'on some of its line' if is_partial else 'throughout'}"
    margin = " at this plan's margin on outages" * case.has_margin
    wider = " The run's own range is for the margin that it searched at, which may be wider."
    alone = ""
    if len(case.years) > 1 or case.has_net_benefit:
        alone, wider = " for the first year's worst case alone", ""
    return (
        f"Were it {state}, and all else planned anew{alone}{margin}, "
        f"the best possible worst case (now from {amount(optimum[0])} to {amount(optimum[1])}) "
        f"would rise by at least {amount(lower)} and at most {amount(upper)}. Both bounds are "
        f"proven.{doubt}{wider * case.has_margin}"
    )
