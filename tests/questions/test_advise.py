"""`advise` on the demo, whose hourly weather ends with 2024."""

import re
import shutil
import subprocess
import sys
from datetime import date, datetime, time, timedelta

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


def flat(text):
    return " ".join(text.split())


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
    for count, verb, action in ((armed, "armed", "fast_trip"), (off, "off", "psps")):
        customers = rows.filter(action=action)["customers"].sum()
        assert f"{count} circuits {verb} in whole or in part, with {customers:,.0f} " in flat(text)
    assert "open, arm" in text
    for (circuit,), own in rows.group_by("circuit_id"):
        (line,) = (each for each in text.splitlines() if f"  {circuit}  " in each)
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


def test_past_days_are_remembered_and_not_listed(warehouse, demo_warehouse, saved):
    weather = pl.read_parquet(demo_warehouse.parent / "weather.parquet")
    day = pl.col("time").dt.date()
    # The last two days that are loaded, and then five of a summer.
    loaded = weather.filter(day >= date(2024, 12, 30))
    later = weather.filter(day.is_between(date(2024, 8, 1), date(2024, 8, 5)))
    later = later.with_columns(pl.col("time") + (date(2025, 1, 1) - date(2024, 8, 1)))
    whole = planner.advise(saved(later), warehouse=warehouse).rows
    wrong = loaded.with_columns(pl.col("temperature_c") + 9)
    marked = pl.concat([wrong, later]).with_columns(is_past=(day < date(2025, 1, 4)).cast(int))
    advice = planner.advise(saved(marked), warehouse=warehouse)
    assert len(advice.rows)
    assert advice.rows.equals(whole.filter(pl.col("day") >= date(2025, 1, 4)))
    assert "is_past" not in advice.text
    with pytest.raises(planner.InputError, match="on every row"):
        planner.advise(saved(loaded.with_columns(is_past=1)), warehouse=warehouse)


def test_a_bias_on_loaded_days_is_warned_of(warehouse, hours, saved):
    assert "averages" not in planner.advise(saved(hours), warehouse=warehouse).text
    calm = hours.with_columns(pl.col("^wind_.*$") / 5)
    text = " ".join(planner.advise(saved(calm), warehouse=warehouse).text.split())
    assert "The file's wind averages" in text
    assert "may be too short" in text


def test_a_storm_in_grib_cells_is_not_taken_for_miles_per_hour(warehouse, hours, saved):
    storm = hours.with_columns(wind_speed_ms=35.0)
    with pytest.raises(planner.InputError, match="miles per hour"):
        planner.advise(saved(storm), warehouse=warehouse)
    cells = storm.with_columns(site_id=pl.format("i{}_j0", pl.col("site_id").rank("dense")))
    assert "no_advice" not in planner.advise(saved(cells), warehouse=warehouse).rows["action"]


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
        advice = advise(warehouse, None, saved(hours), "robust", "us", None, output, shown.append)
    assert len(pl.read_csv(output)) == len(advice.rows) > 0
    assert advice.run_id is None
    assert "circuits armed" in shown[0]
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


def calm(hours):
    return hours.with_columns(WIND / 10, temperature_c=pl.col("dew_point_c") + 1)


def without_constant_arming(warehouse):
    with duckdb.connect(warehouse) as connection:
        connection.execute("""
            update results.operating_rules set fast_trip_threshold = 2
            where fast_trip_threshold < 2""")


def later(hours, days):
    return hours.with_columns(pl.col("time") + timedelta(days))


def test_a_list_is_compared_with_the_last_for_its_day_and_with_the_day_before(
    warehouse, hours, saved
):
    without_constant_arming(warehouse)

    def sheet(rows, **more):
        advice = planner.advise(saved(rows), warehouse=warehouse, **more)
        return re.sub(r" of 2\S+ \S+ UTC", "", flat(advice.text)), advice.rows

    text, rows = sheet(hours)
    assert "No earlier list is stored" in text
    count = rows.filter(action="fast_trip")["circuit_id"].n_unique()
    # The second time only repeats the first, and must not hide its changes.
    for _ in range(2):
        text, rows = sheet(calm(hours))
        assert rows.is_empty()
        assert "Since the last list for this day (run 2):" in text
        assert f"DISARM, {count} circuits: " in text
    assert "No earlier list is stored" in sheet(later(hours, 1), method="ranking")[0]
    # The day before had a list with no rows, and a part of that day does not displace it.
    text, _ = sheet(pl.concat([hours.filter(pl.col("time").dt.hour() > 16), later(hours, 1)]))
    assert re.search(r"Since the day before \(run 4\): (SHUT OFF|ARM), ", text)
    assert "3 days before, with NO LIST between (run 6)" in sheet(later(calm(hours), 4))[0]


def test_a_past_day_never_displaces_the_list_that_was_carried_out(
    warehouse, hours, saved, replayed, monkeypatch
):
    def sheet(rows, days):
        # It is still that day in the west, though the next has begun in UTC.
        now = datetime.combine(replayed["day"][0], time(2)) + timedelta(days + 1)
        monkeypatch.setattr("planner.ingest.download.now", lambda: now)
        return flat(planner.advise(saved(rows), warehouse=warehouse).text)

    without_constant_arming(warehouse)
    text = sheet(hours, 0)
    assert "rehearsal" not in text
    (used,) = re.findall(r"SAIFI 0 (\S+)", text)
    assert float(used) > 0
    assert "this is a rehearsal" in sheet(calm(hours), 1)
    text = sheet(calm(pl.concat([hours, later(hours, 1)])), 1)
    assert re.search(r"no action. Since the day before \(run 2 .{23}\): (RESTORE|DISARM)", text)
    assert f"SAIFI {used} {used} " in text
    assert "are left off this sheet" in text


def test_the_sheet_names_what_the_plan_lacks_and_what_it_has_yet_to_buy(warehouse, hours, saved):
    def sheet(change):
        with duckdb.connect(warehouse) as connection:
            connection.execute(change)
        text = flat(planner.advise(saved(hours), warehouse=warehouse).text)
        return text, 5 + int(re.search(r"yet to be bought for [^.]+ and (\d+) more", text)[1])

    circuits = "select count(distinct circuit_id) from results.latest_advice"
    new = f"""{circuits} join results.latest_segments using (circuit_id, segment_id)
        where parent_id is not null and device is distinct from 'recloser'
            and (action, device) is distinct from ('psps', 'switch')"""
    text, count = sheet("update results.circuit_measures set is_installed = true")
    assert "not in the plan" not in text
    assert query(warehouse, new) == [(count,)] < query(warehouse, circuits)
    text, count = sheet("""
        update results.circuit_measures set is_installed = false;
        insert into features.circuits (circuit_id, exclusion_reason)
        values ('Lost', 'no_location'), ('Town', 'outside_hftd_tiers')""")
    assert "not in the plan: Lost (no location)." in text
    assert query(warehouse, circuits) == [(count,)]


def test_a_newer_plan_does_not_take_over_unseen(warehouse, hours, saved):
    assert "what-if" not in planner.advise(saved(hours), warehouse=warehouse).text
    with duckdb.connect(warehouse) as connection:
        connection.execute("update results.questions set plan_run_id = 99")
    assert "planner adopt 99" in flat(planner.advise(saved(hours), warehouse=warehouse).text)


def test_only_a_list_by_the_plan_of_record_counts_later(warehouse, hours, saved):
    planner.advise(saved(hours), warehouse=warehouse)
    planner.advise(saved(calm(hours)), warehouse=warehouse)
    with duckdb.connect(warehouse) as connection:
        connection.execute("""
            update results.questions set plan_run_id = 99;
            insert into meta.adoptions
            select 1, 1, started_at, 'me', '', '' from results.runs where run_id = 3""")
    text = flat(planner.advise(saved(later(hours, 1)), warehouse=warehouse).text)
    assert re.search(r"the day before \(run 2 of [^,]+, by the plan of run 99\)", text)


def test_the_allowance_is_that_of_a_replay_of_the_listed_days(
    demo_warehouse, warehouse, saved, replayed
):
    with duckdb.connect(warehouse) as connection:
        connection.execute("""
            update results.operating_rules set psps_threshold = 1
            where fast_trip_threshold is not null and segment_id like 'L%'""")
    day, weather = replayed["day"][0], pl.read_parquet(demo_warehouse.parent / "weather.parquet")
    first, last = day - timedelta(2), day + timedelta(2)

    def listed(start, end, change=lambda rows: rows):
        rows = weather.filter(pl.col("time").dt.date().is_between(start, end))
        return flat(planner.advise(saved(change(rows)), warehouse=warehouse).text)

    listed(first, day, calm)
    listed(first, day)
    text = listed(day + timedelta(1), last)
    with open_warehouse(warehouse) as connection:
        asked = read_plan_run(connection, None)
        room, orders = read_control_room(connection, asked), read_years(connection, asked, "robust")
    before, after = (
        room.replay({"": orders[0]}, Period(first, d)).methods[""] for d in (day, last)
    )
    assert after.psps_circuits.sum() > after.psps_events
    assert f"SAIFI {before.saifi:.3g} {after.saifi:.3g} {asked.case.allowed('saifi'):g} " in text
    so_far = last.timetuple().tm_yday
    assert f"Days so far: {so_far}, of which {so_far - 5} with NO LIST." in text


def test_a_long_sheet_is_cut_on_screen_and_counts_what_it_leaves_out(warehouse, hours, saved):
    with duckdb.connect(warehouse) as connection:
        connection.execute("""
            update results.operating_rules set fast_trip_threshold = 1
            where fast_trip_threshold > 1""")
    shown, output = [], warehouse.with_name("list.txt")
    file = saved(pl.concat(later(hours, days) for days in range(9)))
    advice = planner.advise(file, warehouse=warehouse, output=output, show=shown.append)
    ids = advice.rows.filter(pl.col("day") == pl.col("day").min())["circuit_id"].unique()
    assert len(shown[0].splitlines()) < 65 < len(advice.text.splitlines())
    assert f"and {len(ids) - 5} more, of which" in shown[0]
    assert "Later days of the file: 2," in shown[0]
    assert f"NOT THE WHOLE LIST. That is in {output}" in flat(shown[0])
    assert output.read_text(encoding="utf-8") == advice.text + "\n"
    assert all(each in advice.text for each in ids)
    # A forecast that is unchanged still names the day's switching.
    planner.advise(saved(later(calm(hours), -1)), warehouse=warehouse)
    planner.advise(
        saved(pl.concat([hours, later(hours, 1)])), warehouse=warehouse, show=shown.append
    )
    assert re.search(r"no change. Since the day before \(run 3 .{23}\): (SHUT|ARM)", flat(shown[2]))


def test_units_are_us_or_metric(warehouse, hours, saved):
    us, metric = (
        planner.advise(saved(hours), warehouse=warehouse, **each).rows["reasons"].str.join().item()
        for each in ({}, {"units": "metric"})
    )
    mph, ms = (re.findall(r"highest wind ([\d.]+) (\S+)", each)[0] for each in (us, metric))
    assert (mph[1], ms[1]) == ("mph", "m/s")
    assert float(mph[0]) == pytest.approx(float(ms[0]) * 2.237, abs=0.7)
    with pytest.raises(planner.InputError, match="Give us or metric"):
        planner.advise(saved(hours), warehouse=warehouse, units="mph")
