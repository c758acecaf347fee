import json
import shutil

import duckdb
import openpyxl
import polars as pl
import pyogrio
import pytest
import shapely
from openpyxl.utils.escape import unescape

from tests.driving import planner, query
from tests.outputs.priced import priced_warehouse
from tests.warehouse.eventful import AWKWARD_NAMES, make_eventful


@pytest.fixture(scope="module")
def warehouse(small_warehouse, tmp_path_factory):
    return make_eventful(small_warehouse, tmp_path_factory.mktemp("export"))


def export(warehouse, output, *words, status=0):
    return planner("export", "--warehouse", warehouse, "--output", output, *words, status=status)


def options(warehouse, run_id=2):
    sql = "select circuit_id, option from results.decisions where method = 'robust' and run_id = ?"
    return dict(query(warehouse, sql, run_id))


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers(warehouse, tmp_path):
    export(warehouse, tmp_path / "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header, *rows = workbook["plan"].values
    plan = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert dict(zip(plan["circuit_id"], plan["option"], strict=True)) == options(warehouse)
    assert set(AWKWARD_NAMES) <= set(map(unescape, plan["circuit_name"]))
    assert max(plan["longitude"]) < -100
    assert "f" not in {cell.data_type for sheet in workbook for row in sheet for cell in row}
    assert dict(workbook["settings"].values)["plan.saifi_limit"] == "0.2"
    assert set(header) <= {row[1] for row in workbook["data_dictionary"].values}


def test_a_folder_gets_every_table_of_the_chosen_run(warehouse, tmp_path):
    printed = export(warehouse, tmp_path / "new", "--format", "parquet", "--run", 1).out
    assert sorted(printed.splitlines()) == sorted(map(str, (tmp_path / "new").iterdir()))
    plan = pl.read_parquet(tmp_path / "new" / "plan.parquet")
    assert dict(plan["circuit_id", "option"].rows()) == options(warehouse, run_id=1)
    for view in ("circuit_plans", "circuit_risks", "plan_summaries"):
        stored = query(warehouse, f"from reporting.{view} where run_id = 1 order by 1")
        written = pl.read_parquet(tmp_path / "new" / f"{view}.parquet").rows()
        assert [row[0] for row in written] == [row[0] for row in stored]


def test_a_day_ahead_plan_goes_out_with_its_bad_years(built_once, tmp_path):
    priced = priced_warehouse(built_once)
    export(priced, tmp_path, "--format", "parquet", "--run", 1)
    stored = (
        "select method, return_period_years, loss from results.loss_exceedance where run_id = 1"
    )
    written = pl.read_parquet(tmp_path / "loss_exceedance.parquet")
    assert sorted(written["method", "return_period_years", "loss"].rows()) == sorted(
        query(priced, stored)
    )
    assert {2, 5, 10, 20, 50, 100} <= set(written["return_period_years"])


def test_a_folder_keeps_no_rows_of_an_earlier_export(warehouse, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "circuit_rules.csv").write_text("circuit_id\nA\n")
    export(warehouse, tmp_path / "out", "--format", "csv")
    assert pl.read_csv(tmp_path / "out" / "circuit_rules.csv").is_empty()


def test_one_csv_is_the_plan(warehouse, tmp_path):
    export(warehouse, tmp_path / "plan.csv")
    plan = pl.read_csv(tmp_path / "plan.csv", infer_schema=False)
    assert dict(plan["circuit_id", "option"].rows()) == options(warehouse)
    flags = {"none": ("false",) * 2, "sectionalize": ("true", "false"), "fast_trip": ("true",) * 2}
    assert plan["is_sectionalized", "has_fast_trip"].rows() == [flags[o] for o in plan["option"]]
    assert {"'=1+1", *AWKWARD_NAMES[:3:2]} <= set(plan["circuit_name"])


def test_a_plan_on_trees_has_a_row_for_each_action_and_each_devices_rule(demo_warehouse, tmp_path):
    export(demo_warehouse, tmp_path / "plan.parquet")
    plan = pl.read_parquet(tmp_path / "plan.parquet")
    assert dict(plan.drop_nulls("option")["circuit_id", "option"].rows()) == options(
        demo_warehouse, run_id=1
    )
    on_segments, names = plan.drop_nulls("segment_id"), "circuit_id, segment_id"
    ours = "method = 'robust' and segment_id is not null and circuit_id in "
    ours += "(select circuit_id from results.segments)"
    actions = f"select {names}, year, measure, quantity from results.actions where {ours}"
    written = on_segments.drop_nulls("measure")[*names.split(", "), "year", "measure", "quantity"]
    assert sorted(written.rows()) == sorted(query(demo_warehouse, actions))
    acting = f"select {names} from results.operating_rules where {ours} and psps_threshold > 0"
    shut_off = on_segments.filter(pl.col("rules").str.contains("shut off at"))
    assert set(shut_off[names.split(", ")].rows()) == set(query(demo_warehouse, acting))
    miles = "select sum(miles) from results.construction where method = 'robust'"
    assert query(demo_warehouse, miles) == [(pytest.approx(plan["built_miles"].sum()),)]


def test_geojson_gives_back_the_lines_that_were_read(small_warehouse, tmp_path):
    def lines(path):
        return {
            feature["properties"]["circuit_id"]: shapely.geometry.shape(feature["geometry"])
            for feature in json.loads(path.read_text())["features"]
        }

    export(small_warehouse, tmp_path / "plan.geojson")
    written = lines(tmp_path / "plan.geojson")
    given = lines(small_warehouse.parent / "circuits.geojson")
    assert written.keys() == options(small_warehouse, run_id=1).keys()
    for circuit_id, line in written.items():
        assert line.hausdorff_distance(given[circuit_id]) < 1e-5
        assert line.length == pytest.approx(given[circuit_id].length, rel=1e-4)


@pytest.mark.parametrize("lined_rows", [0, 20])
def test_a_geopackage_has_points_where_there_are_no_lines(warehouse, tmp_path, lined_rows):
    copy, output = shutil.copy(warehouse, tmp_path / "copy.duckdb"), tmp_path / "plan.gpkg"
    with duckdb.connect(copy) as connection:
        connection.execute(f"delete from raw.circuit_lines where source_row > {lined_rows}")
    export(copy, output)
    layers = dict(pyogrio.list_layers(output).tolist())
    lines = {"circuit_lines": "MultiLineString"} if lined_rows else {}
    assert layers == lines | {"circuit_points": "Point"}
    assert pyogrio.read_info(output, "circuit_points")["crs"] == "EPSG:4326"
    tables = {name: pyogrio.read_arrow(output, name)[1].to_pylist() for name in layers}
    written = [(row["circuit_id"], row["option"]) for rows in tables.values() for row in rows]
    assert sorted(written) == sorted(options(warehouse).items())
    for row in tables["circuit_points"]:
        assert shapely.from_wkb(row["geom"]) == shapely.Point(row["longitude"], row["latitude"])


def test_a_refused_export_changes_nothing(warehouse, tmp_path):
    (tmp_path / "plan.csv").write_text("kept")
    (tmp_path / "settings.csv").mkdir()
    assert "is a folder" in export(warehouse, tmp_path, "--format", "csv", status=2).err
    assert "not a completed plan" in export(warehouse, tmp_path / "a.csv", "--run", 5, status=2).err
    assert "cannot be written" in export(warehouse, tmp_path / "plan.csv" / "a.gpkg", status=2).err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.csv", "settings.csv"]
    assert (tmp_path / "plan.csv").read_text() == "kept"


def test_a_workbook_leads_with_the_recommended_work_and_the_filing_tables(
    small_warehouse, tmp_path
):
    export(small_warehouse, tmp_path / "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx", read_only=True)
    assert workbook.sheetnames[:2] == ["plan", "work_list"]
    assert {"filing_top_risks", "filing_activities", "filing_targets"} <= set(workbook.sheetnames)
    assert {"limits", "actions"} <= set(workbook.sheetnames)
    header, *rows = workbook["work_list"].values
    assert header[:5] == ("year", "circuit_id", "circuit_name", "part", "measure")
    work = "select year, circuit_id, measure from reporting.work_list where is_recommended"
    assert sorted((row[0], row[1], row[4]) for row in rows) == sorted(query(small_warehouse, work))


def test_a_view_whose_name_suits_no_sheet_is_refused(warehouse, tmp_path):
    copy = shutil.copy(warehouse, tmp_path / "copy.duckdb")
    with duckdb.connect(copy) as connection:
        connection.execute(f"create view reporting.{'v' * 32} as select 2 as run_id")
    assert "Rename the table" in export(copy, tmp_path / "plan.xlsx", status=2).err
