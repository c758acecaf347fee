"""The dashboard's files against the warehouse. `make superset` tries them in Superset itself."""

import json
from zipfile import ZipFile

import pytest
import yaml

from scripts.dashboard.bundle import FOLDER, write_bundle
from scripts.dashboard.figures import FIGURES, expected_rows
from tests.driving import query


def files(kind):
    return {path.stem: yaml.safe_load(path.read_text()) for path in (FOLDER / kind).iterdir()}


def test_every_chart_is_on_the_dashboard_and_is_checked():
    (dashboard,) = files("dashboards").values()
    placed = [part["meta"]["uuid"] for key, part in dashboard["position"].items() if "CHART" in key]
    assert sorted(placed) == sorted(chart["uuid"] for chart in files("charts").values())
    assert files("charts").keys() == FIGURES.keys()


@pytest.mark.parametrize("name", FIGURES)
def test_a_chart_asks_only_for_what_the_views_have(small_warehouse, name):
    chart = files("charts")[name]
    (dataset,) = (d for d in files("datasets").values() if d["uuid"] == chart["dataset_uuid"])
    known = {c["column_name"]: c.get("expression", c["column_name"]) for c in dataset["columns"]}
    known |= {metric["metric_name"]: metric["expression"] for metric in dataset["metrics"]}
    params = chart["params"]
    wanted = [
        *(params[key] for key in ("metric", "x_axis") if key in params),
        *(each for key in ("metrics", "groupby", "all_columns") for each in params.get(key, ())),
        *(json.loads(order)[0] for order in params.get("order_by_cols", ())),
    ]
    (condition,) = (each["sqlExpression"] for each in params["adhoc_filters"])
    assert condition.startswith("is_adopted")
    query(
        small_warehouse,
        f"describe select {', '.join(known[each] for each in wanted)}"
        f" from reporting.{dataset['table_name']} where {condition} group by all",
    )
    assert all(len(row) == len(FIGURES[name][0]) for row in expected_rows(small_warehouse, name, 1))


def test_a_bundle_opens_the_warehouse_read_only(tmp_path):
    write_bundle(str(tmp_path / "w.duckdb"), tmp_path / "dashboard.zip")
    with ZipFile(tmp_path / "dashboard.zip") as bundle:
        database = yaml.safe_load(bundle.read("superset/databases/warehouse.yaml"))
    assert database["sqlalchemy_uri"] == f"duckdb:///{tmp_path}/w.duckdb?access_mode=read_only"
