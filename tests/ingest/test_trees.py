"""Feeder trees under the headers and words that utilities use."""

import pytest

from planner.common.errors import InputError
from planner.ingest.drafting import sort_files
from tests.ingest.files import read

EXPORT = """NetworkID,SectionID,Upstream Section,OH Length (ft),Customer Count,Device Type
F1,1.0,,5280,"1,200",Feeder Breaker
F1,2.0,1.0,2640,30,none
"""


def with_devices(*words):
    rows = (f"a,s{at},s0,1,{word}" for at, word in enumerate(words, 1))
    return "\n".join(["circuit_id,segment_id,parent_id,miles,device", *rows])


def test_an_export_is_read_under_its_own_headers(tmp_path):
    result = read(tmp_path, "segments", EXPORT)
    columns = ("circuit_id", "segment_id", "parent_id", "customers", "device", "problem")
    assert list(zip(*(result[name] for name in columns), strict=True)) == [
        ("F1", "1", None, 1200, "breaker", None),
        ("F1", "2", "1", 30, None, None),
    ]
    assert result["overhead_miles"] == pytest.approx([1, 0.5])


def test_init_finds_an_export_whatever_its_name(tmp_path):
    (tmp_path / "feeders.csv").write_text("circuit_id,customers\nF1,1230\n")
    (tmp_path / "feeder_model.csv").write_text(EXPORT)
    found = sort_files(tmp_path, tmp_path, lambda _: None).inputs
    assert found == {"circuits": ["feeders.csv"], "segments": ["feeder_model.csv"]}


def test_words_for_devices(tmp_path):
    words = {
        **{"REC": "recloser", "L.R.": "recloser", "Line Recloser": "recloser", "CB": "breaker"},
        **{"Sectionalizer": "switch", "SW": "switch", "cut-out": "fuse", "-": None, "N/A": None},
    }
    result = read(tmp_path, "segments", with_devices(*words))
    assert (result["device"], set(result["problem"])) == (list(words.values()), {None})


def test_an_unknown_device_is_not_guessed(tmp_path):
    result = read(tmp_path, "segments", with_devices("fuse", "R"))
    assert result["problem"] == [None, 'device "R" is not breaker, recloser, switch or fuse']
    codes = with_devices("R", "R", "S")
    with pytest.raises(InputError, match="say what they stand for in `values`"):
        read(tmp_path, "segments", codes)
    result = read(tmp_path, "segments", codes, values={"device": {"R": "recloser", "S": "switch"}})
    assert result["device"] == ["recloser", "recloser", "switch"]


def test_without_parents_no_device_is_read(tmp_path):
    result = read(tmp_path, "segments", "circuit_id,segment_id,miles,risk,device\na,s,1,1,4471\n")
    assert result["problem"] == [None]
    assert "not read: device" in result.remarks


def test_trees_without_devices_get_a_warning(tmp_path):
    text = with_devices("REC").replace("device", "Gear")
    assert "Warning: no column is read as device" in read(tmp_path, "segments", text).remarks


def test_a_segment_of_a_tree_is_no_total_though_it_sums_the_others(tmp_path):
    rows = ["a,s1,All,1,10", "a,s2,All,2,20", "a,s3,All,4,5", "a,All,,7,35", "Total,,,14,70"]
    text = "\n".join(["circuit_id,segment_id,parent_id,miles,customers", *rows])
    assert read(tmp_path, "segments", text)["segment_id"] == ["s1", "s2", "s3", "All"]
