"""What each ready query should answer, worked out in Python from the stored tables.

A query's check is the function of its name. It returns the rows, in the query's order.
"""

import math
from collections import defaultdict
from statistics import NormalDist
from types import SimpleNamespace


class Stored:
    """Plain rows of the tables, with no help from any view."""

    def __init__(self, warehouse):
        self.warehouse = warehouse
        self.plan_runs = self.runs_of("plan")
        self.latest = self.plan_runs[-1]

    def rows(self, table, **wanted):
        rows = self.warehouse.query(f"from {table}" if "." in table else f"from results.{table}")
        return [SimpleNamespace(**row) for row in rows.filter(True, **wanted).to_dicts()]

    def runs_of(self, kind):
        return sorted(run.run_id for run in self.rows("runs", kind=kind, status="completed"))

    def metrics(self, run_id=None, method="robust"):
        rows = self.rows("metrics", run_id=run_id or self.latest, method=method)
        return SimpleNamespace(**{row.metric: row.value for row in rows})

    def limits(self, run_id=None):
        return self.rows("limits", run_id=run_id or self.latest)[0]

    def plan(self, run_id=None, method="robust"):
        """Each circuit with its forecast, decision and risk, the riskiest first."""
        run_id, merged = run_id or self.latest, defaultdict(dict)
        for row in (*self.rows("forecasts", run_id=run_id), *self.rows("circuits", run_id=run_id)):
            merged[row.circuit_id] |= vars(row)
        decisions = self.rows("decisions", run_id=run_id, method=method)
        circuits = [SimpleNamespace(**merged[row.circuit_id] | vars(row)) for row in decisions]
        risks = [circuit.expected_ignitions * circuit.consequence for circuit in circuits]
        for circuit, risk in zip(circuits, risks, strict=True):
            circuit.risk, circuit.risk_share = risk, risk / sum(risks)
            circuit.risk_rank = 1 + sum(other > risk for other in risks)
        return sorted(circuits, key=lambda circuit: (circuit.risk_rank, circuit.circuit_id))


def _pick(row, names):
    return tuple(getattr(row, name) for name in names.split())


def _total(rows, name, only=None):
    return sum(getattr(row, name) for row in rows if only is None or getattr(row, only))


def _grouped(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups.items()


_NAME = "circuit_id circuit_name"
_FIGURES = "sectionalized_circuits fast_trip_circuits worst_case_upper_bound expected_loss"


def backtest_by_year(stored):
    run_id = max(stored.runs_of("backtest"), default=0)
    periods = {row.period_start: row for row in stored.rows("backtest_periods", run_id=run_id)}
    outcomes = stored.rows("backtest_outcomes", run_id=run_id)
    return sorted(
        (
            *key,
            len(rows),
            sum(periods[row.period_start].expected_ignitions for row in rows),
            sum(periods[row.period_start].observed_ignitions for row in rows),
            _total(rows, "loss"),
            1 - _total(rows, "loss") / _total(rows, "unmitigated_loss"),
            sum(row.loss <= row.worst_case_upper_bound for row in rows),
        )
        for key, rows in _grouped(outcomes, lambda row: (row.period_start.year, row.method))
    )


def _has_foresight(stored):
    return not stored.rows("operators", run_id=stored.latest, operator="day_ahead")


def _further_minutes(stored):
    """By circuit, for the days of a day-ahead shutoff after its first."""
    rules = stored.rows("operating_rules", run_id=stored.latest, method="robust")
    return {
        rule.circuit_id: 1440 * (rule.expected_psps_days - rule.expected_psps_events)
        for rule in sorted(rules, key=lambda rule: -rule.year)
    }


def benefit_cost_ratios(stored):
    foreseen = ["sectionalize"] * _has_foresight(stored)
    names = {circuit.circuit_id: circuit.circuit_name for circuit in stored.plan()}
    rows = [row for row in stored.rows("benefit_costs", run_id=stored.latest) if row.cost_usd]
    rows.sort(key=lambda row: (-row.benefit_cost_ratio, row.circuit_id, row.measure))
    columns = "measure is_chosen averted_harm_usd outage_harm_usd cost_usd benefit_cost_ratio"
    return [
        (row.circuit_id, names[row.circuit_id], *_pick(row, columns), row.measure in foreseen)
        for row in rows
    ]


def budget_use(stored):
    used, limits = stored.metrics(), stored.limits()
    budgets = [
        ("fast_trip", used.fast_trip_spending, limits.fast_trip_budget, "circuits"),
        ("saifi", used.expected_saifi, limits.reliability_limit, "interruptions per customer"),
        ("sectionalize", used.sectionalize_spending, limits.sectionalize_budget, "circuits"),
    ]
    return [(*budget, budget[1] / budget[2]) for budget in budgets]


def changes_since_last_run(stored):
    if len(stored.plan_runs) < 2:
        return []
    before, after = ({c.circuit_id: c for c in stored.plan(run)} for run in stored.plan_runs[-2:])
    absent, changes = SimpleNamespace(option=None, risk=None), []
    for circuit in sorted((before | after).values(), key=lambda circuit: -circuit.risk):
        old, new = (plan.get(circuit.circuit_id, absent) for plan in (before, after))
        if old.option != new.option:
            changes.append((*_pick(circuit, _NAME), old.option, new.option, old.risk, new.risk))
    return changes


def compare_methods(stored):
    rows = []
    for plan in stored.rows("plans", run_id=stored.latest):
        metrics = stored.metrics(method=plan.method)
        figures = (*_pick(metrics, _FIGURES), stored.limits().loss_unit, metrics.risk_removed)
        rows.append((plan.method, *figures, plan.is_within_limits))
    return sorted(rows, key=lambda row: (row[0] != "robust", row[3], row[0]))


def departures_from_ranking(stored):
    figures = "risk_rank consequence expected_ignitions customers"
    return [
        (*_pick(ours, _NAME), ours.option, ranked.option, *_pick(ours, figures))
        for ours, ranked in zip(stored.plan(), stored.plan(method="ranking"), strict=True)
        if ours.option != ranked.option
    ]


def equipment_changes(stored):
    rows, limits = [], stored.limits()
    for circuit in stored.plan():
        had = ("none", "sectionalize", "fast_trip").index(circuit.installed_option)
        for measure, before, after in (
            ("sectionalize", had > 0, circuit.is_sectionalized),
            ("fast_trip", had > 1, circuit.has_fast_trip),
        ):
            cost = getattr(circuit, f"{measure}_cost"), getattr(limits, f"{measure}_unit")
            if before != after:
                rows.append(("add" if after else "remove", measure, *_pick(circuit, _NAME), *cost))
    return sorted(rows)


def expected_outages_by_region(stored):
    outages = stored.rows("circuit_outages", run_id=stored.latest, method="robust")
    rows = []
    for (region, cause), circuits in _grouped(outages, lambda row: (row.region, row.cause)):
        customers = _total(circuits, "customers")
        saifi = sum(row.expected_saifi * row.customers for row in circuits) / customers
        minutes = sum(row.expected_saifi * row.customers * row.duration_minutes for row in circuits)
        is_foreseen = cause == "psps" and _has_foresight(stored)
        if cause == "psps" and not is_foreseen:
            further = _further_minutes(stored)
            minutes += sum(further[row.circuit_id] * row.customers for row in circuits)
        rows.append((region, cause, customers, saifi, minutes / customers, minutes, is_foreseen))
    return sorted(rows, key=lambda row: (row[0] is None, row[0], row[1]))


def forecast_drivers(stored):
    rows = []
    for term in stored.rows("coefficients", run_id=stored.latest):
        if term.kind not in ("intercept", "season"):
            effect = NormalDist(term.standardized_estimate, term.standardized_standard_error)
            ratios = (math.exp(effect.inv_cdf(share)) for share in (0.5, 0.025, 0.975))
            rows.append((term.term, term.kind, *ratios))
    return sorted(rows, key=lambda row: -abs(math.log(row[2])))


def ignitions_by_year(stored):
    years = _grouped(stored.rows("features.ignitions"), lambda row: row.ignition_date.year)
    rows = []
    for year, fires in sorted(years):
        used = _total(fires, "is_used")
        unmatched = sum(fire.exclusion_reason == "unmatched" for fire in fires)
        rows.append((year, len(fires), used, unmatched, len(fires) - used - unmatched))
    return rows


def inputs_left_out(stored):
    accounting = stored.rows("input_accounting", run_id=stored.latest)
    return [
        (*_pick(row, "kind outcome count unit"), row.count / _total(rows, "count"))
        for _, rows in sorted(_grouped(accounting, lambda row: (row.kind, row.unit)))
        for row in sorted(rows, key=lambda row: row.outcome)
        if not row.is_used
    ]


def plan_history(stored):
    return [
        (
            run_id,
            stored.rows("runs", run_id=run_id)[0].name,
            stored.limits(run_id).period_start,
            *_pick(stored.metrics(run_id), _FIGURES),
            stored.limits(run_id).loss_unit,
        )
        for run_id in reversed(stored.plan_runs)
    ]


def protected_circuits(stored):
    names = f"{_NAME} region hftd_tier option risk risk_rank"
    return [_pick(circuit, names) for circuit in stored.plan() if circuit.option != "none"]


def risk_by_region_and_tier(stored):
    rows = [
        (
            *place,
            len(circuits),
            _total(circuits, "is_sectionalized"),
            _total(circuits, "has_fast_trip"),
            *(_total(circuits, name) for name in ("expected_ignitions", "risk", "risk_share")),
            _total(circuits, "risk", only="is_sectionalized") / _total(circuits, "risk"),
        )
        for place, circuits in _grouped(stored.plan(), lambda c: (c.region, c.hftd_tier))
    ]
    return sorted(rows, key=lambda row: -row[6])


def riskiest_unprotected(stored):
    names = f"{_NAME} region hftd_tier expected_ignitions risk risk_share risk_rank"
    return [_pick(circuit, names) for circuit in stored.plan() if not circuit.is_sectionalized][:20]


def unmatched_ignitions(stored):
    names = "source_file source_sheet source_row ignition_date stated_circuit_id"
    names += " stated_circuit_name latitude longitude"
    fires = stored.rows("features.ignitions", exclusion_reason="unmatched")
    return sorted(_pick(fire, names) for fire in fires)


def who_bears_the_outages(stored):
    plan, rows = stored.plan(), []
    for region, circuits in _grouped(plan, lambda circuit: circuit.region):
        customers = _total(circuits, "customers")
        weight = _total(plan, "customers") / customers
        rows.append(
            (
                region,
                customers,
                _total(circuits, "customers", only="is_sectionalized"),
                _total(circuits, "customers", only="has_fast_trip"),
                weight * _total(circuits, "fast_trip_impact", only="has_fast_trip"),
                weight * sum(c.psps_impact * c.worst_case_psps_events for c in circuits),
            )
        )
    return sorted(rows, key=lambda row: -row[4] - row[5])


def worst_scenario(stored):
    rows, unit, has_foresight = [], stored.limits().loss_unit, _has_foresight(stored)
    years = stored.rows("circuit_years", run_id=stored.latest, method="robust")
    first = {row.circuit_id: row for row in sorted(years, key=lambda row: -row.year)}
    for circuit in stored.plan():
        fires, shutoffs = _pick(circuit, "worst_case_ignitions worst_case_psps_events")
        left = 1 - circuit.fast_trip_effectiveness * circuit.has_fast_trip
        if not has_foresight:
            left = first[circuit.circuit_id].remaining_risk / first[circuit.circuit_id].initial_risk
        loss = (fires - shutoffs) * left * circuit.consequence
        if fires:
            rows.append((*_pick(circuit, _NAME), circuit.option, fires, shutoffs, loss, unit))
    return sorted(rows, key=lambda row: (-row[5], row[0]))
