"""`advise` on the demo, whose hourly weather ends with 2024."""

import shutil
import subprocess
import sys
from datetime import date, timedelta

import duckdb
import openpyxl
import polars as pl
import pytest

import planner
from planner.hazard.forecast.periods import Period
from planner.questions.advise import advise
from planner.tables.questions import read_plan_run, read_years
from planner.tables.replay import day_rows, read_control_room
from planner.warehouse.publishing import shutting_out_planners
from planner.warehouse.reading import open_warehouse
from tests.driving import planner as command
from tests.driving import query


@pytest.fixture
def warehouse(demo_warehouse, tmp_path):
    return tmp_path / shutil.copy(demo_warehouse, tmp_path)


@pytest.fixture(scope="module")
def replayed(demo_warehouse):
    """The actions of the busiest day of 2024."""
    with open_warehouse(demo_warehouse) as connection:
        asked = read_plan_run(connection, None)
        room, orders = (
            read_control_room(connection, asked),
            read_years(connection, asked, "robust"),
        )
    done = room.replay({"": orders[0]}, Period(date(2024, 1, 1), date(2024, 12, 31)))
    days = day_rows(done).drop("method")
    return days.filter(day=days["day"].mode().min())


@pytest.fixture(scope="module")
def hours(demo_warehouse, replayed):
    weather = pl.read_parquet(demo_warehouse.parent / "weather.parquet")
    return weather.filter(pl.col("time").dt.date() == replayed["day"][0])


@pytest.fixture
def saved(tmp_path):
    def save(rows):
        rows.write_csv(tmp_path / "coming.csv")
        return tmp_path / "coming.csv"

    return save


def actions(rows):
    return {(c, s): action for c, s, action in rows["circuit_id", "segment_id", "action"].rows()}


def test_advice_for_a_day_is_the_replay_of_that_day(warehouse, hours, saved, replayed):
    advice = planner.advise(saved(hours), warehouse=warehouse)
    assert advice.rows[replayed.columns].sort("circuit_id", "segment_id").equals(replayed)
    assert advice.rows["reasons"].str.contains(r"\d").any()
    assert "the newest plan; none is adopted" in advice.text
    assert "NO ADVICE" not in advice.text


def test_each_circuit_has_one_line_that_names_its_devices(warehouse, hours, saved):
    with duckdb.connect(warehouse) as connection:
        connection.execute(
            "update results.operating_rules set psps_threshold = 1"
            " where fast_trip_threshold is not null and segment_id like 'L%'"
        )
    advice = planner.advise(saved(hours), warehouse=warehouse)
    rows, text = advice.rows, advice.text
    armed, off = (rows.filter(action=a)["circuit_id"].n_unique() for a in ("fast_trip", "psps"))
    assert f"circuits to arm, {armed}; to shut off, {off} in whole or in part" in text
    assert "open, arm" in text
    for (circuit,), own in rows.group_by("circuit_id"):
        (line,) = (each for each in text.splitlines() if circuit in each)
        for (action,), named in own.drop_nulls("segment_id").group_by("action"):
            verb = "open" if action == "psps" else "arm"
            assert f"[{verb} {', '.join(named['segment_id'])}]" in line


def test_the_weather_rule_is_refused_and_not_shown_idle(warehouse, hours, saved):
    with pytest.raises(planner.InputError, match="Hot-Dry-Windy Index"):
        planner.advise(saved(hours), method="weather_rule", warehouse=warehouse)


def test_a_circuit_without_advice_is_in_every_output(warehouse, hours, saved, replayed, tmp_path):
    is_broken = pl.int_range(pl.len()) == 15
    file = saved(
        hours.with_columns(temperature_c=pl.when(is_broken).then(200).otherwise("temperature_c"))
    )
    advice = planner.advise(file, warehouse=warehouse, output=tmp_path / "list.xlsx")
    listed, true = actions(advice.rows), actions(replayed)
    unadvised = {circuit for (circuit, _), action in listed.items() if action == "no_advice"}
    assert unadvised
    assert unadvised == {each[0] for each in {*listed, *true} if listed.get(each) != true.get(each)}
    assert advice.rows.filter(action="no_advice")["reasons"].str.contains("row 17: temp").all()
    assert all(each in advice.text for each in unadvised)
    assert "Left out as impossible: 1 of its" in " ".join(advice.text.split())
    _, *cells = openpyxl.load_workbook(tmp_path / "list.xlsx").active.values
    assert {(circuit, segment): action for _, action, circuit, segment, *_ in cells} == listed
    stored = query(warehouse, "select (circuit_id, segment_id), action from results.latest_advice")
    assert dict(stored) == listed


def test_the_hours_of_another_day_get_no_advice(warehouse, hours, saved, replayed):
    morning = hours.filter(pl.col("time").dt.hour() < 8).with_columns(pl.col("time") + timedelta(1))
    advice = planner.advise(saved(pl.concat([hours, morning])), warehouse=warehouse)
    first, second = advice.rows.partition_by("day")
    assert actions(first) == actions(replayed)
    ((circuits,),) = query(warehouse, "select count(*) from results.latest_circuits")
    assert second["action"].to_list() == ["no_advice"] * circuits
    assert "NO ADVICE for any circuit" in advice.text


WIND = pl.col("^wind_.*$")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.with_columns(pl.col("latitude") + 8), "no reading within reach"),
        (lambda rows: rows.drop(WIND), "the file has no wind_speed_ms"),
        (lambda rows: rows.with_columns(pl.col("temperature_c") * 1.8 + 32), "temperature"),
        (lambda rows: pl.concat([rows, rows.with_columns(WIND / 2)]), "repeated"),
        (lambda rows: rows.with_columns(pl.col("time") - timedelta(40_000)), "Check its dates"),
        (lambda rows: rows[0].with_columns(pl.col("time").dt.replace_time_zone("UTC")), "UTC days"),
    ],
)
def test_weather_that_advises_no_circuit_is_refused(warehouse, hours, saved, change, words):
    output = warehouse.with_name("list.csv")
    with pytest.raises(planner.InputError, match=words):
        planner.advise(saved(change(hours)), warehouse=warehouse, output=output)
    assert not output.exists()
    assert query(warehouse, "from results.runs where kind = 'advise'") == []


def test_units_that_the_loaded_weather_declares_are_not_assumed_away(warehouse, hours, saved):
    with duckdb.connect(warehouse) as connection:
        declared = '{"units": {"wind_speed_ms": "mph"}}'
        connection.execute("update raw.files set read_with = ? where kind = 'weather'", [declared])
    with pytest.raises(planner.InputError, match="has its units declared"):
        planner.advise(saved(hours), warehouse=warehouse)


def test_the_list_is_shown_and_written_while_a_run_holds_the_warehouse(warehouse, hours, saved):
    output, shown = warehouse.with_name("list.csv"), []
    with shutting_out_planners(warehouse):
        advice = advise(warehouse, None, saved(hours), "robust", None, output, shown.append)
    assert len(pl.read_csv(output)) == len(advice.rows) > 0
    assert advice.run_id is None
    assert "circuits to arm" in shown[0]
    assert "not stored" in shown[1]
    assert "not stored" in advice.text


def test_so_it_is_while_another_program_writes(warehouse, hours, saved, replayed):
    holding = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holding, warehouse], **pipes) as writer:
        writer.stdout.readline()
        advice = planner.advise(saved(hours), warehouse=warehouse, run_id="latest")
        writer.communicate(b"\n")
    assert (actions(advice.rows), advice.run_id) == (actions(replayed), None)


@pytest.mark.parametrize("model", [None, "select no_such_column"])
@pytest.mark.thorough
def test_own_models_hold_up_neither_adoption_nor_advice(warehouse, hours, saved, model):
    folder = warehouse.with_name("mine")
    if model:
        folder.mkdir()
        (folder / "new.sql").write_text(model)
    with duckdb.connect(warehouse) as connection:
        connection.execute("create schema analytics; create table analytics.old as select 1")
        connection.execute(
            "insert into meta.own_models values (?, 'analytics', 'old')", [str(folder)]
        )
    assert "were not rebuilt" in " ".join(
        planner.adopt(1, by="me", warehouse=warehouse).text.split()
    )
    stale = saved(hours.with_columns(pl.col("time") + timedelta(365)))
    text = " ".join(command("advise", stale, "--warehouse", warehouse).out.split())
    assert "run 1, the plan of record, adopted by me" in text
    assert "The record is stale" in text
    assert "This list is results.advice of run 2" in text
    assert query(warehouse, "from analytics.old") == [(1,)]
