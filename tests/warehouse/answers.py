"""What each ready query should answer, worked out in Python from the stored tables.

A query's check is the function of its name. It returns the rows, in the query's order.
"""

import json
import math
from collections import defaultdict
from itertools import pairwise
from statistics import NormalDist, fmean, stdev
from types import SimpleNamespace

from planner.common.text import some
from planner.questions.phrases import rule_words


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

    def case(self, run_id=None):
        return self.rows("cases", run_id=run_id or self.latest)[0]

    def own(self, table):
        """The rows of the newest recommended plan."""
        return self.rows(table, run_id=self.latest, method="robust")

    def measures(self):
        return {row.measure: row for row in self.rows("measures", run_id=self.latest)}

    def plan(self, run_id=None, method="robust"):
        """Each circuit with its forecast, decision and risk, the riskiest first."""
        run_id, merged = run_id or self.latest, defaultdict(dict)
        for row in (*self.rows("forecasts", run_id=run_id), *self.rows("circuits", run_id=run_id)):
            merged[row.circuit_id] |= vars(row)
        decisions = self.rows("decisions", run_id=run_id, method=method)
        circuits = [SimpleNamespace(**merged[row.circuit_id] | vars(row)) for row in decisions]
        work = dict(_grouped(self.rows("construction", run_id=run_id, method=method), _id))
        years = dict(_grouped(self.rows("circuit_years", run_id=run_id, method=method), _id))
        outages = dict(_grouped(self.rows("circuit_outages", run_id=run_id, method=method), _id))
        actions = dict(_grouped(self.rows("actions", run_id=run_id, method=method), _id))
        for circuit in circuits:
            circuit.added_reclosers, circuit.added_switches = _added(actions.get(_id(circuit), []))
            own, later = work.get(_id(circuit), []), years.get(_id(circuit), [])
            by_measure = sorted(_grouped(own, lambda row: row.measure))
            circuit.built_miles = _total(own, "miles")
            circuit.built_measures = ", ".join(name for name, _ in by_measure) or None
            lines = [f"{name} {_rounded(_total(rows, 'miles'))} mi" for name, rows in by_measure]
            circuit.line_work = ", ".join(lines) or None
            circuit.years = sorted(later, key=lambda row: row.year)
            circuit.options = [_OPTIONS[len(row.equipment)] for row in circuit.years]
            circuit.final_option = circuit.options[-1]
            has_work = bool(own or circuit.added_reclosers or circuit.added_switches)
            circuit.is_protected = has_work or set(circuit.options) != {"none"}
            circuit.outages = {row.cause: row for row in outages.get(_id(circuit), [])}
        risks = [circuit.expected_ignitions * circuit.consequence for circuit in circuits]
        for circuit, risk in zip(circuits, risks, strict=True):
            circuit.risk, circuit.risk_share = risk, risk / sum(risks)
            circuit.risk_rank = 1 + sum(other > risk for other in risks)
        return sorted(circuits, key=lambda circuit: (circuit.risk_rank, circuit.circuit_id))


def _id(row):
    return row.circuit_id


def _added(actions):
    return [sum(action.measure == name for action in actions) for name in _DEVICES]


def _rounded(miles):
    """To hundredths, with a half going up as it does in SQL."""
    return math.floor(100 * miles + 0.5) / 100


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
_EQUIPMENT = ("sectionalize", "fast_trip")
_DEVICES = ("recloser", "switch")
_ADDED = "added_reclosers added_switches"
_OPTIONS = ("none", *_EQUIPMENT)
_TRIAL_PLAN = "trial_number method is_secondary"
_DECISION = "option final_option line_work"
_FIGURES = "sectionalized_circuits fast_trip_circuits worst_case_upper_bound expected_loss"


def backtest_by_year(stored):
    run_id = max(stored.runs_of("backtest"), default=0)
    periods = {row.period_start: row for row in stored.rows("trials", run_id=run_id)}
    outcomes = stored.rows("backtest_outcomes", run_id=run_id)
    replayed = stored.rows("replay_outcomes", run_id=run_id)

    def by_weather(year, method):
        rows = [row for row in replayed if (row.period_start.year, row.method) == (year, method)]
        return 1 - _total(rows, "loss") / _total(rows, "unmitigated_loss") if rows else None

    return sorted(
        (
            *key,
            len(rows),
            sum(periods[row.period_start].expected_ignitions for row in rows),
            sum(periods[row.period_start].observed_ignitions for row in rows),
            _total(rows, "loss"),
            1 - _total(rows, "loss") / _total(rows, "unmitigated_loss"),
            sum(row.loss <= row.worst_case_upper_bound for row in rows),
            by_weather(*key),
        )
        for key, rows in _grouped(outcomes, lambda row: (row.period_start.year, row.method))
    )


def _newest_trials(stored, kind):
    """The newest such study's id, trials by number, and metrics by trial, method and objective."""
    run_id = max(stored.runs_of(kind), default=0)
    metrics = defaultdict(dict)
    for row in stored.rows("trial_metrics", run_id=run_id):
        metrics[_pick(row, _TRIAL_PLAN)][row.metric] = row.value
    return run_id, {row.trial_number: row for row in stored.rows("trials", run_id=run_id)}, metrics


def sweep_outcomes(stored):
    run_id, trials, metrics = _newest_trials(stored, "sweep")
    names = [
        "programme_risk_removed",
        "programme_expected_loss",
        "programme_capital_spending",
        "sectionalized_circuits",
        "fast_trip_circuits",
        "worst_case_upper_bound",
        "loss_bound",
        "expected_loss",
        "risk_removed",
        "risk_removed_day_ahead",
        "expected_saifi",
    ]
    return sorted(
        (
            *_pick(trials[plan.trial_number], "trial_number varied_setting varied_value"),
            *_pick(plan, "method solver_status is_within_limits"),
            *map(metrics[_pick(plan, _TRIAL_PLAN)].get, names),
            trials[plan.trial_number].settings,
            metrics[_pick(plan, _TRIAL_PLAN)].get("weighted_risk_removed"),
        )
        for plan in stored.rows("trial_plans", run_id=run_id)
    )


def synthetic_coverage(stored):
    _, trials, metrics = _newest_trials(stored, "synthetic_study")
    names = [
        "repetition_count",
        "coverage",
        "coverage_lower",
        "coverage_upper",
        "circuit_width_ignitions",
        "group_width_ignitions",
    ]
    return [
        (
            number,
            trials[number].varied_setting,
            *map(json.loads(trials[number].settings).get, ("miscoverage", "autocorrelation")),
            method,
            *map(figures.get, names),
        )
        for (number, method, _), figures in sorted(metrics.items())
    ]


def case_study_means(stored):
    run_id, _, metrics = _newest_trials(stored, "case_study")
    values = defaultdict(list)
    for plan in stored.rows("trial_plans", run_id=run_id):
        own = metrics[_pick(plan, _TRIAL_PLAN)] | {"is_within_limits": plan.is_within_limits}
        for metric, value in own.items():
            values[plan.method, plan.is_secondary, metric].append(float(value))
    return [(*key, len(each), fmean(each), stdev(each)) for key, each in sorted(values.items())]


def case_study_reductions(stored):
    _, trials, metrics = _newest_trials(stored, "case_study")
    rows = []
    for plan in sorted({key[1:] for key in metrics}):
        own = [metrics[number, *plan]["loss"] for number in trials]
        reference = [metrics[number, "planning_only", False]["loss"] for number in trials]
        ratio = sum(own) / sum(reference)
        spread = stdev(ours - ratio * theirs for ours, theirs in zip(own, reference, strict=True))
        rows.append((*plan, len(own), 1 - ratio, spread * math.sqrt(len(own)) / sum(reference)))
    return rows


def trial_choices(stored):
    run_id = max((row.run_id for row in stored.rows("trial_plans")), default=0)
    trials = sorted(stored.rows("trials", run_id=run_id), key=lambda row: -row.trial_number)
    if run_id in stored.runs_of("sweep"):
        trials = {row.settings: row for row in trials}.values()
    options = defaultdict(list)
    for number in sorted(row.trial_number for row in trials):
        for row in stored.rows("trial_decisions", run_id=run_id, trial_number=number):
            options[row.method, row.is_secondary, row.circuit_id].append(row.option)
    return [
        (
            *key,
            len(own),
            own[0],
            1 - own.count("none") / len(own),
            own.count("fast_trip") / len(own),
        )
        for key, own in sorted(options.items())
    ]


def _has_foresight(stored):
    return stored.case().operator == "foresight"


def _further_minutes(stored):
    """By circuit, its mean customer's, for the days of a day-ahead shutoff after its first."""
    first_year, minutes = stored.case().period_start.year, defaultdict(float)
    rules = [rule for rule in stored.own("operating_rules") if rule.year == first_year]
    for circuit_id, own in _grouped(rules, _id):
        whole = max(rule.customers_below or 0 for rule in own)
        for rule in own:
            lower = [other for other in own if other.upstream_segment_id == rule.segment_id]
            share = 1
            if whole:
                share = (rule.customers_below - _total(lower, "customers_below")) / whole
            further_days = rule.expected_psps_days - rule.expected_psps_events
            minutes[circuit_id] += 1440 * share * further_days
    return minutes


def benefit_cost_ratios(stored):
    names = {circuit.circuit_id: circuit.circuit_name for circuit in stored.plan()}
    rows = stored.rows("benefits", run_id=stored.latest, scope="device")
    for row in rows:
        row.year, row.is_perfect_foresight = None, row.measure == "sectionalize"
        row.is_perfect_foresight &= _has_foresight(stored)
    purchases = stored.rows("benefits", run_id=stored.latest, scope="purchase")
    rows += [row for row in purchases if row.measure not in _EQUIPMENT]
    rows = [row for row in rows if row.cost_usd]
    rows.sort(key=lambda row: (-row.benefit_cost_ratio, row.circuit_id, row.measure, row.year))
    columns = "measure is_chosen averted_harm_usd outage_harm_usd cost_usd benefit_cost_ratio"
    columns += " is_perfect_foresight year"
    return [(row.circuit_id, names[row.circuit_id], *_pick(row, columns)) for row in rows]


def budget_use(stored):
    """From the purchases and the outages. Weighted ones, and a bad year's, are as stored."""
    years, work = {row.year: row for row in stored.own("plan_years")}, stored.own("construction")
    uses = {(row.year, row.limit_number): row.used for row in stored.own("limit_uses")}
    is_weighted, rows = hasattr(stored.metrics(), "expected_weighted_saifi"), []
    bought = [(row[1], row[4]) for row in equipment_changes(stored)]
    for limit in stored.rows("limits", run_id=stored.latest):
        name, year = limit.limit_name, years[limit.year]
        if not limit.is_yearly:
            used = sum(cost for measure, cost in bought if measure == name)
        elif name == "capital":
            used = year.capital_spending_usd
        elif limit.unit == "devices":
            actions = stored.own("actions")
            used = sum((a.year, [a.measure]) == (year.year, limit.measures) for a in actions)
        elif limit.unit == "miles":
            used = sum(
                w.miles for w in work if (w.year, [w.measure]) == (year.year, limit.measures)
            )
        elif is_weighted or limit.confidence:
            used = uses.get((year.year, limit.limit_number))
        else:
            used = getattr(year, f"expected_{name}")
        share = used / limit.allowed if limit.allowed and used is not None else None
        own_year = limit.year if limit.is_yearly else None
        rows.append((name, used, limit.allowed, limit.unit, share, own_year, limit.confidence))
    return sorted(set(rows), key=lambda row: (row[0], row[5]))


def _work_words(stored, run_id, keys=""):
    """By circuit, part, measure and those keys: the measure, with its miles if they are not all."""
    whole = {(p.circuit_id, p.part): p.miles for p in stored.rows("parts", run_id=run_id)}
    work, words = stored.rows("construction", run_id=run_id, method="robust"), {}
    for key, rows in _grouped(work, lambda w: _pick(w, f"circuit_id part measure {keys}")):
        miles = _total(rows, "miles")
        words[key] = key[2] + f" {miles:g} mi" * (not math.isclose(miles, whole[key[:2]]))
    return words


def _new_devices(stored, run_id):
    actions = stored.rows("actions", run_id=run_id, method="robust")
    return [row for row in actions if row.measure in ("recloser", "switch")]


def _device_words(stored, run_id):
    return {(d.circuit_id, f"{d.measure} on {d.segment_id}") for d in _new_devices(stored, run_id)}


def _listed(pairs, circuit_id):
    return ", ".join(sorted(name for own, name in pairs if own == circuit_id)) or None


def changes_from_adopted(stored):
    def held(run_id):
        work = _work_words(stored, run_id).items()
        years = stored.rows("circuit_years", run_id=run_id, method="robust")
        devices = {(row.circuit_id, name) for row in years for name in row.equipment}
        devices |= _device_words(stored, run_id)
        return devices | {(own, f"{words} on {part}") for (own, part, _), words in work}

    adoptions = sorted(stored.rows("meta.adoptions"), key=lambda row: row.adoption_number)
    old, new = held(adoptions[-1].run_id if adoptions else stored.latest), held(stored.latest)
    changed = sorted({circuit_id for circuit_id, _ in old ^ new})
    return [(each, _listed(new - old, each), _listed(old - new, each)) for each in changed]


def _side_by_side(first, second, names):
    return [getattr(each, name) for name in names.split() for each in (first, second)]


def changes_since_last_run(stored):
    if len(stored.plan_runs) < 2:
        return []
    before, after = ({c.circuit_id: c for c in stored.plan(run)} for run in stored.plan_runs[-2:])
    absent, changes = SimpleNamespace(**dict.fromkeys(["risk", *_DECISION.split()])), []
    added = [_device_words(stored, run) for run in stored.plan_runs[-2:]]
    for circuit in sorted((before | after).values(), key=lambda circuit: -circuit.risk):
        old, new = (plan.get(circuit.circuit_id, absent) for plan in (before, after))
        devices = [_listed(each, circuit.circuit_id) for each in added]
        if _pick(old, _DECISION) != _pick(new, _DECISION) or devices[0] != devices[1]:
            figures = _side_by_side(old, new, "option risk final_option line_work")
            changes.append((*_pick(circuit, _NAME), *figures, *devices))
    return changes


def _programme(stored, **plan):
    """Its miles, and its capital."""
    return (
        _total(stored.rows("construction", **plan), "miles"),
        _total(stored.rows("circuit_years", **plan), "capital_spending_usd"),
    )


def compare_methods(stored):
    rows = []
    for plan in stored.rows("plans", run_id=stored.latest):
        metrics = stored.metrics(method=plan.method)
        figures = (*_pick(metrics, _FIGURES), stored.case().loss_unit, metrics.risk_removed)
        further = getattr(metrics, "risk_removed_day_ahead", None), metrics.expected_saifi
        built = _programme(stored, run_id=stored.latest, method=plan.method)
        outages = stored.rows("circuit_outages", run_id=stored.latest, method=plan.method)
        customers = sum(row.customers for row in outages if row.cause == "psps")
        saidi = _total(outages, "expected_customer_minutes") / customers
        last = getattr(metrics, "weighted_risk_removed", None), saidi
        last += (*_added(stored.rows("actions", run_id=stored.latest, method=plan.method)),)
        rows.append((plan.method, *figures, plan.is_within_limits, *further, *built, *last))
    return sorted(rows, key=lambda row: (row[0] != "robust", row[3], row[0]))


def departures_from_ranking(stored):
    figures = "risk_rank consequence expected_ignitions customers"
    return [
        (
            *_pick(ours, _NAME),
            *_side_by_side(ours, ranked, "option"),
            *_pick(ours, figures),
            *_side_by_side(ours, ranked, f"final_option line_work {_ADDED}"),
        )
        for ours, ranked in zip(stored.plan(), stored.plan(method="ranking"), strict=True)
        if _pick(ours, f"{_DECISION} {_ADDED}") != _pick(ranked, f"{_DECISION} {_ADDED}")
    ]


def _flattened(settings, prefix=""):
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, json.dumps(value, ensure_ascii=False, separators=",:")


def _items(stored, run_id):
    (run,), own = stored.rows("runs", run_id=run_id), {"run_id": run_id, "method": "robust"}
    rules = stored.rows("operating_rules", **own, year=stored.case(run_id).period_start.year)
    work, steps = defaultdict(list), _work_words(stored, run_id, "year")
    for circuit_id, part, measure, year in sorted(steps, key=lambda key: (key[3], key)):
        work[f"{circuit_id} {part}"].append(f"{steps[circuit_id, part, measure, year]} in {year}")
    return {
        "setting": dict(_flattened(json.loads(run.settings))),
        "input": json.loads(run.input_hashes),
        "version": json.loads(run.versions),
        "decision": {row.circuit_id: row.option for row in stored.rows("decisions", **own)},
        "work": {item: ", ".join(each) for item, each in work.items()},
        "rule": {
            row.circuit_id + f" {row.segment_id}" * bool(row.upstream_segment_id): rule_words(
                vars(row)
            )
            for row in rules
        },
        "metric": vars(stored.metrics(run_id)),
    }


def differences_between_runs(stored):
    if len(stored.plan_runs) < 2:
        return []
    rows, (before, after) = [], (_items(stored, run_id) for run_id in stored.plan_runs[-2:])
    for items, run_id in zip((before, after), stored.plan_runs[-2:], strict=True):
        for row in stored.rows("actions", run_id=run_id, method="robust"):
            if row.segment_id is None and row.year > stored.case(run_id).period_start.year:
                words = f"{row.measure}{' off' * (row.quantity < 0)} in {row.year}"
                items["work"][f"{row.circuit_id} {row.measure}"] = words
        for row in _new_devices(stored, run_id):
            item = f"{row.circuit_id} {row.segment_id} {row.measure}"
            items["work"][item] = f"{row.measure} in {row.year}"
    for subject in before:
        for item in sorted(before[subject] | after[subject]):
            pair = old, new = before[subject].get(item), after[subject].get(item)
            are_figures = subject == "metric" and None not in pair
            if not (math.isclose(old, new) if are_figures else old == new):
                rows.append(
                    (subject, item, *(None if each is None else str(each) for each in pair))
                )
    return rows


def equipment_changes(stored):
    rows, case, measures = [], stored.case(), stored.measures()
    actions = dict(_grouped(stored.own("actions"), _id))
    for circuit in stored.plan():
        rows += [
            ("add", a.measure, *_pick(circuit, _NAME), a.cost_usd, "usd", a.year, a.segment_id)
            for a in actions.get(circuit.circuit_id, [])
            if a.measure in _DEVICES
        ]
        options = (circuit.installed_option, *circuit.options)
        levels = [_OPTIONS.index(option) for option in options]
        for level, measure in enumerate(_EQUIPMENT):
            cost, unit = getattr(circuit, f"{measure}_cost"), measures[measure].budget_unit
            has_it = [each > level for each in levels]
            for year, (before, after) in enumerate(pairwise(has_it), case.period_start.year):
                if before != after:
                    change = "add" if after else "remove"
                    rows.append((change, measure, *_pick(circuit, _NAME), cost, unit, year, None))
                    cost = 0
    return sorted(rows, key=lambda row: (row[-2], row))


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
        if term.kind in ("static", "weather"):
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


def inputs_used(stored):
    def listed(rows):
        words = (f"{row.count:,.0f} {row.outcome.removeprefix('matched_')}" for row in rows)
        return ", ".join(words).replace("_", " ") or None

    accounting = [row for row in stored.rows("input_accounting", run_id=stored.latest) if row.count]
    accounting.sort(key=lambda row: (row.kind, row.unit, -row.count, row.outcome))
    return [
        (
            *key,
            _total(rows, "count", only="is_used"),
            listed(row for row in rows if row.outcome.startswith("matched_")),
            listed(row for row in rows if not row.is_used),
        )
        for key, rows in _grouped(accounting, lambda row: (row.kind, row.unit))
    ]


def outages_by_cause(stored):
    rows = []
    for cause, regions in sorted(_grouped(expected_outages_by_region(stored), lambda row: row[1])):
        customers, minutes = (sum(row[column] for row in regions) for column in (2, 5))
        saifi = sum(row[2] * row[3] for row in regions) / customers
        label = {"fast_trip": "fast-trip", "psps": "shutoffs"}[cause]
        rows.append((cause, label, saifi, minutes / customers, minutes))
    return rows


def plan_in_brief(stored):
    case, own = stored.case(), {"run_id": stored.latest}
    (calibration,), circuits = stored.rows("calibrations", **own), stored.rows("circuits", **own)
    row = [case.period_start, calibration.period_end, case.operator, case.loss_unit]
    row += [calibration.basis, calibration.miscoverage, stored.own("plans")[0].solver_status]
    row += [len(circuits)]
    row += [
        _total(circuits, f"psps_{name}") / len(circuits) for name in ("effectiveness", "shutoffs")
    ]
    rules = [rule for rule in stored.own("operating_rules") if rule.year == case.period_start.year]
    devices = []
    for name in ("expected_fast_trip_days", "expected_psps_days"):
        acting = [rule for rule in rules if getattr(rule, name)]
        row += [len(set(map(_id, acting))), _total(acting, name) / len(acting) if acting else None]
        devices.append(len(acting))
    row += [*devices, any(rule.segment_id for rule in rules)]
    purchases = stored.rows("benefits", **own, scope="purchase")
    row += [len(purchases), sum(each.cost_usd is None for each in purchases)]
    row += [sum((each.benefit_cost_ratio or 0) >= 1 for each in purchases)]
    return [(*row, any(each.is_perfect_foresight for each in purchases))]


def plan_history(stored):
    return [
        (
            run_id,
            stored.rows("runs", run_id=run_id)[0].name,
            stored.case(run_id).period_start,
            *_pick(stored.metrics(run_id), _FIGURES),
            stored.case(run_id).loss_unit,
            stored.case(run_id).operator,
            *_programme(stored, run_id=run_id, method="robust"),
        )
        for run_id in reversed(stored.plan_runs)
    ]


def protected_circuits(stored):
    names = (
        f"{_NAME} region hftd_tier option risk risk_rank final_option built_measures built_miles"
    )
    return [_pick(each, f"{names} {_ADDED}") for each in stored.plan() if each.is_protected]


def risk_by_region_and_tier(stored):
    rows = [
        (
            *place,
            len(circuits),
            _total(circuits, "is_sectionalized"),
            _total(circuits, "has_fast_trip"),
            *(_total(circuits, name) for name in ("expected_ignitions", "risk", "risk_share")),
            _total(circuits, "risk", only="is_protected") / _total(circuits, "risk"),
            _total(circuits, "built_miles"),
        )
        for place, circuits in _grouped(stored.plan(), lambda c: (c.region, c.hftd_tier))
    ]
    return sorted(rows, key=lambda row: -row[6])


def riskiest_unprotected(stored):
    names = f"{_NAME} region hftd_tier expected_ignitions risk risk_share risk_rank"
    return [_pick(circuit, names) for circuit in stored.plan() if not circuit.is_protected][:20]


def unmatched_ignitions(stored):
    names = "source_file source_sheet source_row ignition_date stated_circuit_id"
    names += " stated_circuit_name latitude longitude"
    fires = stored.rows("features.ignitions", exclusion_reason="unmatched")
    return sorted(_pick(fire, names) for fire in fires)


def who_bears_the_outages(stored):
    plan, rows = stored.plan(), []
    rules = stored.rows("operating_rules", run_id=stored.latest, method="robust")
    first = min((rule.year for rule in rules), default=None)
    opened = [
        each for each in rules if each.segment_id and each.psps_threshold and each.year == first
    ]
    opened.sort(key=lambda rule: -rule.psps_threshold)
    events = {rule.circuit_id: rule.expected_psps_events for rule in opened}
    for region, circuits in _grouped(plan, lambda circuit: circuit.region):
        customers = _total(circuits, "customers")
        trips, shutoffs = (
            sum(c.outages[cause].expected_saifi * c.customers for c in circuits) / customers
            for cause in ("fast_trip", "psps")
        )
        answers = _total(plan, "customers") * sum(
            c.worst_case_psps_events * c.psps_impact / c.outage_weight for c in circuits
        )
        rows.append(
            (
                region,
                customers,
                _total(circuits, "customers", only="is_sectionalized"),
                _total(circuits, "customers", only="has_fast_trip"),
                trips,
                answers / customers if _has_foresight(stored) else shutoffs,
                shutoffs,
                sum(events.get(c.circuit_id, c.outages["psps"].expected_saifi) for c in circuits),
            )
        )
    return sorted(rows, key=lambda row: (-row[4] - row[6], row[0] is None, row[0]))


def work_by_year(stored):
    def kind(action):
        is_built = action.segment_id and action.measure not in _DEVICES
        change = "build" if is_built else "add" if action.quantity == 1 else "remove"
        return action.year, change, measures[action.measure].measure_number, action.measure

    rows, measures = [], stored.measures()
    for (year, change, _, measure), actions in sorted(_grouped(stored.own("actions"), kind)):
        ids = sorted(set(map(_id, actions)))
        miles = _total(actions, "quantity") if change == "build" else None
        costs = [action.cost_usd for action in actions if action.cost_usd is not None]
        figures = len(ids), miles, sum(costs) if costs else None, some(ids)
        figures += (sum(_added(actions)) or None,)
        rows.append((year, measure, measures[measure].purchase, change, *figures))
    return rows


def worst_served(stored):
    circuits = {row.circuit_id: row for row in stored.rows("circuits", run_id=stored.latest)}
    years = [row for row in stored.own("circuit_years") if row.expected_saidi_minutes is not None]
    indices, found = ("expected_saifi", "expected_saidi_minutes"), defaultdict(list)
    for year, rows in sorted(_grouped(years, lambda row: row.year)):
        for row in sorted(rows, key=_id):
            if (circuit := circuits[row.circuit_id]).customers:
                figures = _pick(row, " ".join(indices))
                found["circuit"].append((*_pick(circuit, _NAME), year, *figures))
        for kind in ("medical", "critical"):
            counts = [getattr(circuits[_id(row)], f"{kind}_customers") or 0 for row in rows]
            if any(counts):
                means = (fmean([getattr(row, name) for row in rows], counts) for name in indices)
                found[kind].append((None, None, year, *means))
    worst = [(subject, *max(rows, key=lambda row: row[-1])) for subject, rows in found.items()]
    return [row for row in worst if row[-1]]


def worst_scenario(stored):
    rows, unit, has_foresight = [], stored.case().loss_unit, _has_foresight(stored)
    years = stored.rows("circuit_years", run_id=stored.latest, method="robust")
    first = {row.circuit_id: row for row in sorted(years, key=lambda row: -row.year)}
    for circuit in stored.plan():
        fires, shutoffs = _pick(circuit, "worst_case_ignitions worst_case_psps_events")
        left = 1 - circuit.fast_trip_effectiveness * circuit.has_fast_trip
        if not has_foresight:
            left = first[circuit.circuit_id].remaining_risk / first[circuit.circuit_id].initial_risk
        elif circuit.built_miles:
            left = first[circuit.circuit_id].ignition_loss / circuit.consequence
        caught = circuit.worst_case_psps_actions * circuit.psps_effectiveness
        loss = (fires - caught) * left * circuit.consequence
        by_weather = None if has_foresight else circuit.outages["psps"].expected_saifi
        if fires:
            figures = circuit.option, fires, shutoffs, loss, unit, by_weather
            rows.append((*_pick(circuit, _NAME), *figures))
    return sorted(rows, key=lambda row: (-row[5], row[0]))
