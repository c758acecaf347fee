"""An optimization instance as JSON: reading one, writing one, and solving one."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from planner.common.arrays import Bools, Ints
from planner.common.errors import InputError
from planner.common.progress import Progress, silent
from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet, round_inward
from planner.optimize.problem import Limit, Problem, check_ids, refuse_circuits
from planner.optimize.problem_data import chosen
from planner.planning.case import Case
from planner.planning.instance_forms import OptionsForm, PaperForm, validated
from planner.planning.margin import Margins
from planner.planning.options import Options
from planner.planning.paper import papers_case, papers_keys
from planner.settings import SolverSettings


@dataclass(frozen=True)
class Instance:
    problem: Problem
    options: Options | None = None
    """What the problem was made from, unless the instance lists its own options."""

    @classmethod
    def of(cls, case: Case, margins: Margins = ()) -> "Instance":
        """The case's first year, with those margins in what each option uses of its limits."""
        if case.feeders:
            raise InputError(
                "This run is planned on feeder trees. An instance lists all of each circuit's "
                "options, and a tree has too many. Plan without parent_id in inputs.segments, or "
                'with operations.operator = "foresight", and export that run.'
            )
        options = Options.offered(case, margins)
        return cls(options.problem, options)


def read_instance(path: Path) -> Instance:
    """The instance in a JSON file. Any fault raises InputError, naming the circuit or group."""
    try:
        return from_instance(json.loads(path.read_bytes(), object_pairs_hook=_without_repeats))
    except OSError as error:
        fault = f"The file cannot be read: {error.strerror}. Name an instance file."
    except (ValueError, RecursionError) as error:
        fault = f"This is not JSON: {error}. `planner instance` prints the form."
    except InputError as error:
        fault = str(error)
    raise InputError(f"{path}: {fault}")


def from_instance(document: Any) -> Instance:
    """The instance in a document as `json.load` gives it."""
    form = validated(document)
    ids = tuple(circuit.id for circuit in form.circuits)
    check_ids(ids)
    if isinstance(form, OptionsForm):
        return Instance(_with_options(form, ids))
    return Instance.of(papers_case(form, _ignition_set(form)))


def to_instance(instance: Instance) -> dict[str, Any]:
    """The reverse of `from_instance`. Bounds on ignitions are whole, and defaults left out."""
    problem, options = instance.problem, instance.options
    ignitions = problem.ignition_set
    groups = zip(ignitions.group_ids, ignitions.group_lower, ignitions.group_upper, strict=True)
    head, circuits = (options and papers_keys(options.case)) or _option_keys(problem)
    return head | {
        "groups": [{"id": key, "lower": int(low), "upper": int(high)} for key, low, high in groups],
        "circuits": [
            {
                "id": problem.circuit_ids[index],
                "group": None if group == NO_GROUP else ignitions.group_ids[group],
                "lower": int(ignitions.lower[index]),
                "upper": int(ignitions.upper[index]),
                "forecast": float(problem.forecast[index]),
                **circuits[index],
            }
            for index, group in enumerate(ignitions.group_of)
        ],
    }


def solve_instance(
    instance: Instance, settings: SolverSettings, progress: Progress = silent
) -> dict[str, Any]:
    """The solution by circuit id, without the counts that are 0. May raise ConflictError."""
    # Pyomo takes a while to load, and a malformed instance is refused without it.
    from planner.optimize.search import solve
    from planner.planning.ranking import equipped_for_shutoffs

    problem, options = instance.problem, instance.options
    start = equipped_for_shutoffs(options, problem, settings) if options else None
    solution = solve(problem, settings, progress, start)
    progress(f"{solution.status.value}, with a gap of {solution.gap:.3%}")
    ids, worst = problem.circuit_ids, solution.worst_case

    def by_id(counts: Ints | Bools) -> dict[str, int]:
        return {ids[index]: int(counts[index]) for index in np.flatnonzero(counts)}

    has = (
        {n: chosen(options.has(n), solution.plan) for n in options.case.devices} if options else {}
    )
    return {
        "status": solution.status.value,
        "lower_bound": solution.lower_bound,
        "upper_bound": worst.upper_bound,
        "gap": solution.gap,
        **{name: list(by_id(has_it)) for name, has_it in has.items()},
        "options": dict(zip(ids, problem.names(solution.plan), strict=True)),
        "scenario": by_id(worst.scenario),
        "psps": by_id(worst.psps),
        "scenario_loss": worst.found_loss,
    }


def _with_options(form: OptionsForm, ids: tuple[str, ...]) -> Problem:
    for circuit in form.circuits:
        if len({option.name for option in circuit.options}) < len(circuit.options):
            raise InputError(f"Circuit {circuit.id!r} has two options of one name; rename one.")
        if unknown := {key for each in circuit.options for key in each.use} - form.budgets.keys():
            raise InputError(
                f"Circuit {circuit.id!r} uses the unknown budget {min(unknown)!r}; list it."
            )
    counts = np.array([len(circuit.options) for circuit in form.circuits])
    # A short list is filled with copies that are not offered.
    rows = [
        each.options + each.options[:1] * (counts.max() - len(each.options))
        for each in form.circuits
    ]
    name, loss, avertable, reliability = (
        np.array([[getattr(option, key) for option in row] for row in rows])
        for key in ("name", "loss", "avertable", "reliability")
    )
    fault = "has an option whose avertable is above its loss; lower it"
    refuse_circuits(ids, (avertable - loss).max(axis=1) > 0, fault)

    def budget(key: str) -> Limit:
        use = np.array([[option.use.get(key, 0.0) for option in row] for row in rows])
        return Limit.at_most(f"The use of {key!r}", use, form.budgets[key])

    return Problem(
        circuit_ids=ids,
        forecast=np.array([circuit.forecast for circuit in form.circuits]),
        ignition_set=_ignition_set(form),
        option_names=name,
        loss=loss,
        avertable=avertable,
        psps_impact=np.array([circuit.psps_impact for circuit in form.circuits]),
        reliability=Limit.at_most("The reliability used", reliability, form.reliability_limit),
        budgets=tuple(map(budget, form.budgets)),
        is_offered=np.arange(counts.max()) < counts[:, None],
    )


def _option_keys(problem: Problem) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Rules become options that are left out, and budgets that are named by their words."""
    table, names = problem.data, np.broadcast_to(problem.option_names, problem.loss.shape)
    keys = [f"{n}. {budget.words}" for n, budget in enumerate(problem.budgets, 1)]

    def option(at: tuple[int, int]) -> dict[str, Any]:
        uses = zip(keys, table.budget_use[:, *at].tolist(), strict=True)
        figures = {
            key: float(getattr(table, key)[at]) for key in ("loss", "avertable", "reliability")
        }
        return {"name": str(names[at]), **figures, "use": {key: use for key, use in uses if use}}

    head = {
        "budgets": dict(zip(keys, table.budgets.tolist(), strict=True)),
        "reliability_limit": table.reliability_limit,
    }
    return head, [
        {
            "psps_impact": float(table.psps_impact[circuit]),
            "options": [option((circuit, each)) for each in np.flatnonzero(is_allowed).tolist()],
        }
        for circuit, is_allowed in enumerate(table.is_allowed)
    ]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers keep the last of two equal keys, and say nothing."""
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        place = f" for {record['id']!r}" if "id" in record else ""
        raise InputError(f"The key {key!r} is given twice{place}; give it once.")
    return record


def _ignition_set(instance: PaperForm | OptionsForm) -> IgnitionSet:
    index: dict[str | None, int] = {None: NO_GROUP}
    for position, group in enumerate(instance.groups):
        if index.setdefault(group.id, position) != position:
            raise InputError(f"Group {group.id!r} is listed twice; list it once.")
    for circuit in instance.circuits:
        if circuit.group not in index:
            raise InputError(
                f"Circuit {circuit.id!r} is in the unknown group {circuit.group!r}; "
                "list the group, or give null."
            )
    bounds = [
        round_inward(np.array([row.lower for row in rows]), np.array([row.upper for row in rows]))
        for rows in (instance.circuits, instance.groups)
    ]
    group_of = np.array([index[circuit.group] for circuit in instance.circuits], dtype=np.int64)
    return IgnitionSet(*bounds[0], group_of, tuple(each.id for each in instance.groups), *bounds[1])
