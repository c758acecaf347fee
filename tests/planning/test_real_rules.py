"""PG&E with the fast-trip that it had in 2021, fifty rules, and a cap on every region."""

import io
from contextlib import redirect_stdout

import numpy as np
import polars as pl

from planner.cli import main
from planner.settings import RuleSettings
from planner.settings.config import load_settings
from planner.tables.cases import resolve_case
from planner.tables.features import read_circuits
from planner.tables.hazard import read_hazard
from planner.warehouse.reading import find_plan_run, open_warehouse
from tests.planning.small import equipment_of, scored_plans

KINDS = [
    {"must": "sectionalize"},
    {"must": "fast_trip"},
    {"never": "sectionalize"},
    {"never": "fast_trip"},
    {"never": "psps"},
]


def with_epss(circuits, shared):
    workbook = shared / "data" / "published" / "outages" / "PGE_EPSS_2021.xlsx"
    with redirect_stdout(io.TextIOWrapper(io.BytesIO())) as out:
        assert main(["read", "outages", str(workbook)]) == 0
    names = pl.read_csv(out.buffer.getvalue())["circuit_name"]
    return circuits.with_columns(has_fast_trip=pl.col("circuit_name").is_in(names.to_list()))


def made_up_rules(circuits):
    bare = circuits.filter(~pl.col("has_fast_trip"))["circuit_id"].to_list()
    ids = np.random.default_rng(0).choice(bare, 50, replace=False).tolist()
    regions = [
        {"names": name, "measure": "sectionalize", "least_circuits": count // 5}
        | {"most_circuits": count // 2}
        for name, count in circuits.group_by("region").agg((~pl.col("has_fast_trip")).sum()).rows()
    ]
    return {
        "circuits": [
            {"ids": key, "reason": "made up", **KINDS[i % 5]} for i, key in enumerate(ids)
        ],
        "regions": sorted(regions, key=lambda rule: rule["names"]),
    }


def test_the_plans_keep_every_rule_with_a_small_gap(shared, pge_config, pge_warehouse):
    with open_warehouse(pge_warehouse) as connection:
        hazard = read_hazard(connection, find_plan_run(connection, None))
        circuits = with_epss(read_circuits(connection), shared)
    rules = made_up_rules(circuits)
    settings = load_settings(pge_config, ["plan.frontier_slacks=[]"])
    settings = settings.model_copy(update={"rules": RuleSettings(**rules)})
    scored = scored_plans(resolve_case(circuits, None, hazard, settings), settings)
    robust, ranking, status_quo = scored.values()

    assert robust.figures["optimality_gap"] < 0.02
    assert robust.figures["worst_case_upper_bound"] < ranking.figures["worst_case_upper_bound"]
    is_installed = circuits["has_fast_trip"].to_numpy()
    assert is_installed.sum() > 100
    assert np.array_equal(equipment_of(status_quo), 2 * is_installed)
    for scores in robust, ranking:
        equipment = equipment_of(scores)
        assert equipment[is_installed].all()
        for rule in rules["circuits"]:
            at = circuits["circuit_id"].index_of(rule["ids"])
            has = {"sectionalize": equipment > 0, "fast_trip": equipment == 2}
            has["psps"] = scores.years[0].worst_case.psps > 0
            assert has[rule.get("must") or rule["never"]][at] == ("must" in rule)
        added = circuits["region"].filter((equipment > 0) & ~is_installed)
        for rule in rules["regions"]:
            assert rule["least_circuits"] <= (added == rule["names"]).sum() <= rule["most_circuits"]
