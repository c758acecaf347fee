import csv
import gzip
import io
import random
from datetime import UTC, date, datetime

import polars as pl
import pytest

from planner.common.errors import InputError
from planner.ingest.formats import delimited
from planner.ingest.reading import read_file
from tests.ingest.files import collection, read

CLEAN = "circuit_id,circuit_name,customers,overhead_miles\n007,Peña 1,1200,2.5\n008,Oak 2,35,0.75\n"
SAVED_AS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "european": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "title": "Feeders, by circuit\n\n" + CLEAN,
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "header spelling": CLEAN.replace("circuit_id,circuit_name", "CircuitID, Circuit  Name "),
    "padding": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "units and total": CLEAN.replace("miles\n", "miles\n,,count,mi\n") + "Total,,1235,3.25\n",
    "footnote": CLEAN + "\nSource: survey",
    "joined files": CLEAN.replace("\n008", "\n\ufeff" + CLEAN.splitlines()[0] + "\n008"),
    "units in cells": CLEAN.replace("2.5", "2.5 mi"),
    "spreadsheet text": CLEAN.replace("007", '"=""007"""').replace("008", "'008"),
    "decomposed accent": CLEAN.replace("ñ", "n\u0303").replace("k 2", "k\u00a02"),
    "full-width digits": CLEAN.replace("2.5", "２．５"),
    "parquet": pl.read_csv(CLEAN.encode(), schema_overrides={"circuit_id": pl.Categorical}),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_same_records(tmp_path, form):
    records = read(tmp_path, "circuits", SAVED_AS[form]).records
    assert records.select(*CLEAN.splitlines()[0].split(","), "problem").rows() == [
        ("007", "Peña 1", 1200, 2.5, None),
        ("008", "Oak 2", 35, 0.75, None),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut off"),
        (CLEAN[:-10], "line 3: the file ends after 2 of 4 cells"),
        (CLEAN.replace("Peña", '"Peña'), "line 2: a quoted cell is not closed"),
        (CLEAN.replace("Oak 2", "Oak, 2"), "line 3 has 5 cells"),
        ("ignition_date,cause\n2020-01-01,wind\n", "needs a column for circuit_id.*ignition_date"),
        ("ignition_date,circuit_id\n2020-01-01,7\n", "does not look like a file of circuits"),
        ("circuit_id,Circuit ID\n1,2\n", "columns 1 and 2 are both read as circuit_id"),
        ("circuit_id,customers\n1,few\n2,many\n3,some\n4,9\n", 'line 2: customers "few".*3 of'),
        ('circuit_id,wkt\n1,"CIRCULARSTRING (0 1, 1 2, 2 1)"\n', "has curves"),
        (CLEAN + "circuit_id,region\n1,a\n", "line 4: a second table begins"),
        ("#  \n" * 500, "needs a column"),
        (b"PAR1\x15\x04", "Parquet file that is cut off"),
        (b"PK\x03\x04", "cut off or damaged"),
        (bytes(range(256)), "not a text file"),
        ("<!DOCTYPE html><p>Sign in", "a web page"),
        ('{"type": "FeatureCollection", "features": [', "line 1 column 44"),
        ('{"circuit_id": 1}', "has no features"),
        ("circuit_id,x,y\n1,650000,4200000\n", "does not state its CRS. Set inputs.crs"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_a_file_that_cannot_be_understood_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=f"^input.*{message}"):
        read(tmp_path, "circuits", content)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="gone cannot be read"):
        read_file("census", tmp_path / "gone", "gone", print)


def test_rows_keep_the_line_that_an_editor_shows(tmp_path):
    result = read(tmp_path, "circuits", 'Title\ncircuit_id,region\n1,"a\nb"\n\n2,c\nTotal,\n')
    assert result["row"] == [3, 6]
    assert "Skipped as a total: line 7" in result.remarks


@pytest.mark.parametrize("size", [40, 10_000])
@pytest.mark.parametrize("letters", ['ab,;" ', 'ab,"\n'])
def test_batches_split_as_the_standard_library_writes(tmp_path, monkeypatch, size, letters):
    monkeypatch.setattr(delimited, "BATCH_CELLS", size)
    draw = random.Random(0)
    names = ["x" + "".join(draw.choices(letters, k=draw.randrange(5))) + "y" for _ in range(25)]
    text = io.StringIO()
    csv.writer(text).writerows([("circuit_name", "circuit_id"), *((name, 1) for name in names)])
    result = read(tmp_path, "circuits", text.getvalue())
    assert result["circuit_name"] == names
    assert result["row"] == [2 + i + "".join(names[:i]).count("\n") for i in range(len(names))]


@pytest.mark.parametrize("size", [1, 7, 10_000])
@pytest.mark.parametrize("cell", ["b", '"b"'])
def test_lines_split_alike_with_and_without_quotes(tmp_path, monkeypatch, size, cell):
    monkeypatch.setattr(delimited, "BATCH_CELLS", size)
    text = f"circuit_id,region,customers\n1, a\n\n # a, note, of, sorts\n2,{cell},5,,\n3,,6"
    records = read(tmp_path, "circuits", text).records
    assert records["#row", "circuit_id", "region", "customers"].rows() == [
        (2, "1", "a", None),
        (5, "2", "b", 5),
        (6, "3", None, 6),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_accent_far_into_a_file_is_read(tmp_path, encoding):
    text = "circuit_id,region\n" + f"1,{'a' * 100}\n" * 5000 + "2,Peña\n"
    assert read(tmp_path, "circuits", text.encode(encoding))["region"][-1] == "Peña"


def test_typed_parquet_columns(tmp_path):
    frame = pl.DataFrame(
        {
            "site_id": [12.0],
            "latitude": pl.Series([38.1], dtype=pl.Float32),
            "longitude": [239.5],
            "time": pl.Series([datetime(2020, 7, 1, 3, tzinfo=UTC)]).dt.convert_time_zone(
                "America/Los_Angeles"
            ),
            "is_red_flag": [True],
            "levels": [[1, 2]],
            "nothing": [None],
        }
    )
    assert read(tmp_path, "weather", frame).records.rows() == [
        (1, "12", 38.1, -120.5, datetime(2020, 7, 1, 3), True, 1.0, None)
    ]
    fires = pl.DataFrame({"ignition_date": [date(2020, 7, 1), None], "circuit_id": [7, 8]})
    assert read(tmp_path, "ignitions", fires)["ignition_date"] == [date(2020, 7, 1), None]


@pytest.mark.parametrize("kind", ["circuits", "ignitions", "weather", "census", "hftd"])
def test_a_file_without_records_says_so(tmp_path, kind):
    result = read(tmp_path, kind, collection())
    assert result["row"] == []
    assert "no records" in result.remarks
