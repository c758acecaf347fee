import random
from datetime import date, datetime, timedelta, timezone

import polars as pl
import pytest

from planner.common.errors import InputError
from planner.ingest.formats import delimited
from planner.ingest.formats.numbers import parse_numbers
from planner.ingest.formats.times import parse_time
from tests.ingest.files import read


def column(name, *cells, separator=";"):
    return f"circuit_id{separator}{name}\n" + "".join(f'7{separator}"{cell}"\n' for cell in cells)


@pytest.mark.parametrize(("mark", "grouping"), [".,", ",.", ", ", ".'", ",\u00a0"])
def test_formatted_numbers_read_back(mark, grouping):
    draw = random.Random(1)
    numbers = [round(draw.uniform(-1, 1) * 10 ** draw.randrange(9), 2) for _ in range(300)]
    swap = str.maketrans({".": mark, ",": grouping})
    texts = pl.Series([f"{number:,}".translate(swap) for number in numbers])
    assert parse_numbers(texts, mark).to_list() == numbers


def test_a_date_since_which_is_kept_as_iso_text(tmp_path):
    result = read(tmp_path, "circuits", column("fast_trip_since", "7/28/2021", "44405", ""))
    assert result.table("circuit_attributes")["text_value"].to_list() == ["2021-07-28"] * 2


def test_what_is_no_number_is_null():
    texts = pl.Series(
        ["1,23", "1.2.3", "12 34", "0,123", "<5", "$1,500", "(2.5)", "−3", "3-", "1e3"]
    )
    assert parse_numbers(texts, ".").to_list() == [None] * 5 + [1500, -2.5, -3, -3, 1000]


@pytest.mark.parametrize(
    ("name", "cells", "separator", "expected"),
    [
        ("overhead_miles", ["1,234", "2,5"], ";", [1.234, 2.5]),
        ("overhead_miles", ["1,234", "2.5"], ";", [1234, 2.5]),
        ("overhead_miles", ["1.234"], ",", [1.234]),
        ("customers", ["1.234", "12"], ";", [1234, 12]),
        ("customers", ["1,234", "12"], ",", [1234, 12]),
    ],
)
def test_the_file_decides_its_decimal_mark(tmp_path, name, cells, separator, expected):
    assert read(tmp_path, "circuits", column(name, *cells, separator=separator))[name] == expected


@pytest.mark.parametrize(
    "content",
    [
        column("overhead_miles", "1,234", "5"),
        "circuit_id;customers;overhead_miles\n1;1,234;0.5\n2;2,345;0.5\n3;1,23;0.5\n",
    ],
)
def test_an_unsettled_decimal_mark_is_refused(tmp_path, content):
    with pytest.raises(InputError, match=r'line 2: \w+ "1,234" may have a decimal mark'):
        read(tmp_path, "circuits", content)


def test_a_later_batch_settles_an_earlier_one(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BATCH_CELLS", 1)
    miles = read(tmp_path, "circuits", column("overhead_miles", "1,234", "7", "2,5"))
    assert miles["overhead_miles"] == [1.234, 7, 2.5]
    fires = read(tmp_path, "ignitions", column("ignition_date", "01/02/2020", "13/02/2020"))
    assert fires["ignition_date"] == [date(2020, 2, 1), date(2020, 2, 13)]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2020", "03/04/2020"], "line 2.*is ambiguous"),
        (["13/02/2020", "02/14/2020"], "line 2.*day first.*line 3 has the month first"),
    ],
)
def test_an_unsettled_date_order_is_refused(tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "ignitions", column("ignition_date", *cells))


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M",
        "%Y/%m/%d %H:%M:%S.000",
        "%m/%d/%y %I:%M %p",
        "%d-%b-%Y %H:%M",
        "%A, %B %d, %Y at %I:%M%p",
        "%Y%m%dT%H%M",
    ],
)
def test_formatted_times_read_back(pattern):
    draw = random.Random(2)
    for _ in range(200):
        time = datetime(1990, 1, 1) + timedelta(minutes=draw.randrange(50 * 365 * 1440))
        assert parse_time(time.strftime(pattern), is_day_first=False) == time


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("43831.5", datetime(2020, 1, 1, 12)),
        ("2020-01-31 24:00", datetime(2020, 2, 1)),
        ("Sept 3rd, 2020", datetime(2020, 9, 3)),
        ("2020-07-01 17:00 PDT", datetime(2020, 7, 1, 17, tzinfo=timezone(timedelta(hours=-7)))),
        *((text, None) for text in ["2021-02-29", "2020", "2020-07", "13:00", "9999-12-31"]),
        *((text, None) for text in ["2020-07-01 25:00", "2020-07-01 13:00 pm", "soon"]),
    ],
)
def test_unusual_times(text, expected):
    assert parse_time(text, is_day_first=False) == expected
