"""Totals among the records are skipped, and records that only look like totals are kept."""

import numpy as np
import polars as pl
import pytest

from planner.ingest.formats import delimited
from tests.ingest.files import read
from tests.ingest.test_workbooks import workbook

HEADER = "circuit_id,overhead_miles,ignitions_per_year,consequence_usd"
ROWS = ["0101,4,0.08,9000000", "0102,5,0.05,6000000", "0103,3,0.02,3000000", "0104,2,0.03,1000000"]
IDS = ["0101", "0102", "0103", "0104"]
NAMED = ["Oak,4.2,0.081,910", "Elm,5.3,0.052,640", "Ash,3.1,0.027,330", "Fir,2.6,0.034,150"]
LABELS = ["System Total", "Total HFTD", "All circuits", "TOTAL:", "Acme Electric", "Gesamt", ""]


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def ids(folder, *rows, header=HEADER):
    result = read(folder, "circuits", lines(header, *rows))
    assert "Warning" not in result.remarks
    return result["circuit_id"]


@pytest.mark.parametrize("label", [*LABELS, "9999"])
def test_a_total_is_skipped_whatever_it_is_called_and_wherever_it_stands(tmp_path, label):
    for at in (0, 2, 4):
        assert ids(tmp_path, *ROWS[:at], f"{label},14,0.18,19000000", *ROWS[at:]) == IDS


@pytest.mark.parametrize(
    "numbers", ["15,0.19,19000000", "14,0.18,4750000", "14,0.18,", "14.1,0.18,$19M"]
)
def test_a_total_may_be_rounded_or_give_a_mean(tmp_path, numbers):
    assert ids(tmp_path, *ROWS, f"Acme,{numbers}") == IDS


@pytest.mark.parametrize("label", ["North Subtotal", "System Total", "Average", "Total Tier 2"])
def test_plain_words_need_no_sums(tmp_path, label):
    assert ids(tmp_path, *ROWS, f"{label},3.5,0.4,") == IDS


@pytest.mark.parametrize("label", ["{}", "{} Total", "Total {}", "{} Division 1"])
def test_subtotals_above_or_below_their_groups(tmp_path, label):
    north, south = label.format("North") + ",9,0.13,15000000", label.format("South") + ",5,0.05,4e6"
    whole = "Acme,14,0.18,19000000"
    assert ids(tmp_path, *ROWS[:2], north, *ROWS[2:], south, whole) == IDS
    assert ids(tmp_path, whole, north, *ROWS[:2], south, *ROWS[2:]) == IDS


def test_subtotals_of_scattered_rows_and_of_a_single_row(tmp_path):
    rows = [f"{row},{region}" for row, region in zip(ROWS, ["N", "S", "N", "W"], strict=True)]
    totals = ["N,7,0.1,12000000,", ",5,0.05,6000000,S Total", ",2,0.03,1000000,W Total"]
    assert ids(tmp_path, *rows, *totals, header=f"{HEADER},region") == IDS


def test_totals_among_circuits_that_have_only_names(tmp_path):
    north, south, whole = "North,9.5,0.133,1550", "South,5.7,0.061,480", "Acme,15.2,0.194,2030"
    names = ["Oak", "Elm", "Ash", "Fir"]
    assert ids(tmp_path, *NAMED, whole) == names
    assert ids(tmp_path, *NAMED[:2], north, *NAMED[2:], south, whole) == names


@pytest.mark.parametrize(
    "row",
    [
        "Total Petroleum,3,0.01,500000",
        "TOTAL 1101,14,0.01,500000",
        "Totally New,14,0.02,19000000",
        "0105,14,0.04,2000000",
        "Ridge,14,0.04,2000000",
        "Summit,1,0.18,2000000",
        "All Saints,2,0.03,1000000",
    ],
)
def test_a_real_circuit_is_kept_and_counts_in_the_total(tmp_path, row):
    name, *numbers = row.split(",")
    assert ids(tmp_path, *ROWS, row) == [*IDS, name]
    total = ",".join(map(str, np.add(np.array(numbers, float), (14, 0.18, 19e6))))
    assert ids(tmp_path, row, *ROWS, f"Acme,{total}") == [name, *IDS]


def test_a_circuit_with_an_id_may_be_named_total(tmp_path):
    rows = ["Oak,0101,4", "Elm,0102,5", "Total,0103,9", "Total,,18"]
    assert ids(tmp_path, *rows, header="circuit_name,circuit_id,overhead_miles") == IDS[:3]


@pytest.mark.parametrize("steps", [(1, 0.01, 100), (1.5, 0.023, 110)])
def test_numbers_that_rise_in_step_are_no_total(tmp_path, steps):
    rows = [",".join([c, *(f"{n * s:g}" for s in steps)]) for n, c in enumerate("abc", 1)]
    assert ids(tmp_path, *rows) == list("abc")


def test_a_total_is_found_though_an_addend_is_empty_or_has_a_separator(tmp_path):
    header = "circuit_id;overhead_miles;customers;ignitions_per_year"
    rows = ["0101;;1.200;0,08", "0102;5,5;3.400;0,05", "0103;3;150;0,02", "Acme;12,5;4.750;0,15"]
    assert ids(tmp_path, *rows, header=header) == IDS[:3]


@pytest.mark.parametrize("row", ["Ridge,14", "Ridge Total,20", "Total,1"])
def test_a_row_that_may_be_either_is_kept_with_a_warning(tmp_path, row):
    text = lines("circuit_id,overhead_miles", "01,4", "02,5", "03,3", "04,2", row)
    result, name = read(tmp_path, "circuits", text), row.partition(",")[0]
    assert result["circuit_id"][-1] == name
    assert f'Warning: line 6 ("{name}")' in result.remarks
    assert "Warning" not in read(tmp_path, "circuits", text, skip_rows={"circuit_id": name}).remarks


@pytest.mark.parametrize("label", ["{0},Total", "{0} Total,", "{0},", "{0},{0}", "{0},Feeder"])
def test_a_circuits_subtotal_is_no_segment(tmp_path, label):
    first, second = label.format("0101") + ",2,6", label.format("0102") + ",3.5,5"
    rows = ["0101,s1,1,5", "0101,s2,1,1", first, "0102,s1,1.5,2", "0102,s2,2,3", second]
    result = read(tmp_path, "segments", lines("circuit_id,segment_id,overhead_miles,risk", *rows))
    assert result["row"] == [2, 3, 5, 6]


def test_a_circuits_only_segment_may_be_called_all(tmp_path):
    text = lines(
        "circuit_id,segment_id,overhead_miles,risk", "01,s1,1,5", "01,s2,1,1", "02,All,4,3"
    )
    assert read(tmp_path, "segments", text)["row"] == [2, 3, 4]


@pytest.mark.parametrize(
    "total", ["0101,Total,,5,3", "0101,,,5,3", "Total,2021,,5,3", "0101,2021,All,5,3", ",,,5,3"]
)
def test_totals_of_built_work(tmp_path, total):
    header = "circuit_id,year,hftd_tier,covered_conductor_miles,underground_miles"
    text = lines(header, "0101,2021,2,2,1", "0101,2021,3,3,2", total)
    assert read(tmp_path, "built", text).table("built_miles")["miles"].sum() == 8


@pytest.mark.parametrize("total", [",Total,130", "2021-10-14,Event total,130", ",,130", "Total,,1"])
def test_totals_of_outages(tmp_path, total):
    text = lines("Start,Circuit,CESO", "2021-10-14,Oak 1,100", "2021-10-14,Total 2,30", total)
    result = read(tmp_path, "outages", text, constants={"kind": "psps"})
    assert result["customers_out"] == [100, 30]


def test_totals_in_other_formats_and_over_several_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BATCH_CELLS", 1)
    text = lines(HEADER, "Acme,14,0.18,19000000", *ROWS)
    frame = pl.read_csv(text.encode())
    for content in (text, frame, workbook(Risk=[frame.columns, *frame.rows()])):
        assert read(tmp_path, "circuits", content)["circuit_id"] == IDS


@pytest.mark.parametrize("seed", range(5))
def test_no_record_of_a_generated_table_is_taken_for_a_total(tmp_path, seed):
    random, count = np.random.default_rng(seed), 2000
    stems = random.choice(["{} 1101", "{} 1102", "{}", "Total {}"], count, p=[0.5, 0.4, 0.08, 0.02])
    words = ("".join(random.choice(list("bcdfgh"), 9)) for _ in stems)
    frame = pl.DataFrame(
        {
            "circuit_id": list(map(str.format, stems, words)),
            "region": np.sort(random.integers(0, 30, count)).astype(str),
            "overhead_miles": random.lognormal(2, 1, count).round(1),
            "customers": random.lognormal(6, 1, count).round(),
            "score": random.integers(1, 10, count),
        }
    )
    assert len(read(tmp_path, "circuits", frame).records) == count


@pytest.mark.parametrize("consequences", [("", ""), ("775", "240")])
def test_subtotals_that_are_named_like_their_circuits(tmp_path, consequences):
    north, south = f"North,9.5,0.133,{consequences[0]}", f"South,5.7,0.061,{consequences[1]}"
    names = ["Oak", "Elm", "Ash", "Fir"]
    assert ids(tmp_path, *NAMED[:2], north, *NAMED[2:], south) == names
    assert ids(tmp_path, north, *NAMED[:2], south, *NAMED[2:]) == names


def test_the_only_circuit_of_a_group_is_not_taken_for_its_subtotal(tmp_path):
    north = ["Oak 1,4.2,0.081,910", "Oak 2,5.3,0.052,640", "North,9.5,0.133,1550"]
    south = ["Ash 1,3.1,0.027,330", "South,3.1,0.027,330"]
    assert ids(tmp_path, *north, *south, "Acme,12.6,0.16,1880") == ["Oak 1", "Oak 2", "Ash 1"]


def test_statistics_below_a_total_are_no_circuits(tmp_path):
    footer = ["Total,14,0.18,", "Mean per circuit,3.5,0.045,", "Max,5,0.08,", "Min,2,0.02,"]
    assert ids(tmp_path, *ROWS, *footer) == IDS
    assert ids(tmp_path, *ROWS, "Max,5,0.08,1") == [*IDS, "Max"]


@pytest.mark.parametrize("miles", [(25, 5, 5, 5, 10), (20, 20, 15, 5, 30, 20, 10)])
def test_round_miles_with_rates_in_proportion_lose_no_circuit(tmp_path, miles):
    rows = [f"{name},{each},{each / 500},7" for name, each in zip("abcdefg", miles, strict=False)]
    assert len(read(tmp_path, "circuits", lines(HEADER, *rows)).records) == len(miles)
