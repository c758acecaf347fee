import pytest

import planner as api
from planner.common import errors
from tests.mirror import PAGE

NEVADA = "/data/CenPop2020_Mean_TR32.txt"


def test_the_states_near_the_circuits_are_read_as_they_are(fetch, server, tmp_path):
    assert "Download: about 0.1 MB" in fetch("census", "--dry-run").out
    assert not (tmp_path / "census").exists()
    assert fetch("census").out.endswith('\ncensus = "census/tracts.csv"\n')
    assert len({path for path, _ in server.requests}) == 52
    assert api.read("census", "census/tracts.csv", output="read.csv") == ["Records read: 100."]
    _, *rows = (tmp_path / "read.csv").read_text().splitlines()
    assert len(rows) == 100
    assert "06001000100,1397,38.55,-121.45" in rows[0]
    assert "32001005000," in rows[-1]


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda _: PAGE, "no column STATEFP"),
        (lambda text: text[:-14], "tract 50 is cut off"),
        (lambda text: text.replace(b"POPULATION", b"PEOPLE"), "no column POPULATION"),
        (lambda text: text.replace(b"\n32,", b"\n06,"), "another kind of STATEFP"),
    ],
)
def test_a_wrong_file_loses_nothing(fetch, server, tmp_path, spoil, fault, monkeypatch):
    monkeypatch.setattr("planner.ingest.download.census.STATES", ("06", "32"))
    fetch("census")
    kept = (tmp_path / "census/tracts.csv").read_bytes()
    server.files[NEVADA] = spoil(server.files[NEVADA])
    assert fault in fetch("census", status=1).err
    assert (tmp_path / "census/tracts.csv").read_bytes() == kept
    del server.files[NEVADA]
    fetch("census")
    assert [path for path, wanted in server.requests if not wanted] == [NEVADA]


def test_circuits_abroad_are_named(fetch, place):
    place((39, 121))
    assert "No circuit lies within 150 km" in fetch("census", status=2).err
    place((39, -121), (39, 121))
    assert "F2 (39.000, 121.000)" in fetch("census").err


@pytest.mark.parametrize("source", ["census", "gridmet", "forecast"])
def test_positions_are_asked_for_before_any_request(fetch, server, tmp_path, source):
    (tmp_path / "circuits.csv").write_text("circuit_id,customers\nF1,200\n")
    assert "latitude and longitude" in fetch(source, status=2).err
    assert not server.requests


@pytest.mark.parametrize(("source", "extra"), [("gridmet", "netcdf"), ("forecast", "hrrr")])
def test_so_is_an_extra(fetch, server, monkeypatch, source, extra):
    monkeypatch.setattr(errors, "find_spec", lambda _: None)
    assert f"wildfire-planner[{extra}]" in fetch(source, status=2).err
    assert not server.requests
