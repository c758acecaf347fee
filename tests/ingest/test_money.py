"""Money keeps its scale, wherever a file states it."""

import io

import openpyxl
import pytest

from planner.common.errors import InputError
from tests.ingest.files import read

COST, PER_MILE = "sectionalize_cost_usd", "underground_cost_usd_per_mile"
UNITS = {
    **dict.fromkeys(("$", "USD", "2024 dollars"), 1),
    **dict.fromkeys(("$000", "$000s", "$'000", "$k", "k$", "$K", "kUSD", "$ thousands"), 1e3),
    **dict.fromkeys(("in thousands of dollars", "USD 000s", "$1,000s", "$ x 1000"), 1e3),
    **dict.fromkeys(("$M", "$MM", "M$", "$ in millions", "USD million", "2025 $M", "$mn"), 1e6),
    "$B": 1e9,
}


@pytest.mark.parametrize(("unit", "scale"), UNITS.items())
def test_a_scale_in_a_header_a_row_of_units_or_a_declaration(tmp_path, unit, scale):
    columns = [COST, PER_MILE, "consequence_usd"]
    headers = [f"{words} ({unit})" for words in ("Sectionalize cost", "UG per mile", "Harm")]
    renames = dict(zip(headers[1:], columns[1:], strict=True))
    for above, told in [
        ('circuit_id,"{}","{}","{}"'.format(*headers), {"columns": renames}),
        (",".join(["circuit_id", *columns]) + "\n" + f',"({unit})"' * 3, {}),
        (",".join(["circuit_id", *columns]), {"units": dict.fromkeys(columns, unit)}),
    ]:
        records = read(tmp_path, "circuits", f"{above}\na,2.5,2.5,2.5\n", **told).records
        assert records[columns].rows() == [(2.5 * scale,) * 3], above


@pytest.mark.parametrize(
    ("header", "column", "dollars"),
    [
        ("Underground cost ($M/mile)", PER_MILE, 2e6),
        ("Underground cost ($/ft)", PER_MILE, 10_560),
        ("Underground cost [$k per km]", PER_MILE, 3218.688),
        ("underground_cost_musd_per_mile", PER_MILE, 2e6),
        ("Sectionalize cost (thousands)", COST, 2000),
        ("Sectionalize cost in thousands of dollars", COST, 2000),
        ("sectionalize_cost_usd_k", COST, 2000),
        ("Fast trip cost $000", "fast_trip_cost_usd", 2000),
        ("Consequence ($M)", "consequence_usd", 2e6),
        ("consequence_musd", "consequence_musd", 2),
        ("O&M cost ($)", "o_m_cost_usd", 2),
        ("Cost per 1000 acres ($)", "per_1000_acres_cost_usd", 2),
        ("Elevation (m)", "elevation_m", 2),
    ],
)
def test_a_header_names_its_column_and_its_unit(tmp_path, header, column, dollars):
    assert read(tmp_path, "circuits", f"circuit_id,{header}\na,2\n")[column] == [dollars]


@pytest.mark.parametrize("unit", ["1000000 usd", "1e6 usd", "1000000 usd/mile", "millions", "MM"])
def test_a_declared_scale_holds_for_a_cost_per_mile(tmp_path, unit):
    result = read(tmp_path, "circuits", f"circuit_id,{PER_MILE}\na,2.1\n", units={PER_MILE: unit})
    assert result[PER_MILE] == [2_100_000]


@pytest.mark.parametrize("column", [COST, PER_MILE, "consequence"])
def test_cells_may_each_have_a_scale(tmp_path, column):
    cells = ["$6.0M", "$850k", "$1.5 million", "$2MM", "$1.2B", '"$90,000"']
    text = f"circuit_id,{column}\n" + "".join(f"c{n},{cell}\n" for n, cell in enumerate(cells))
    assert read(tmp_path, "circuits", text)[column] == [6e6, 850e3, 1.5e6, 2e6, 1.2e9, 90e3]


def test_a_cells_scale_is_not_applied_twice(tmp_path):
    text = "circuit_id,Sectionalize cost ($000)\na,85\nb,1.2M\nc,90k\n"
    assert read(tmp_path, "circuits", text)[COST] == [85e3, 1.2e6, 90e3]


def test_money_that_is_no_number_is_quoted(tmp_path):
    with pytest.raises(InputError, match='"2-3M" is not a number'):
        read(tmp_path, "circuits", f"circuit_id,{PER_MILE}\na,2-3M\nb,TBD\nc,high\n")


@pytest.mark.parametrize(
    "text",
    [
        f"Costs in thousands of dollars\ncircuit_id,{COST}\na,85\n",
        f"Unit costs ($000)\ncircuit_id,{COST}\na,85\n",
        f"circuit_id,{COST}\na,85\n* Costs in thousands,\n",
        f",$M\ncircuit_id,{COST}\na,85\n",
        f"circuit_id,{COST}\na,85\nNote: all costs in $k,\n",
        "circuit_id,Sectionalize cost ($M)\n,($000)\na,85\n",
        "circuit_id,Sectionalize cost (€000)\na,85\n",
        f"circuit_id,{COST}\n,($/mile)\na,85\n",
    ],
)
def test_a_scale_that_is_not_settled_is_asked_for(tmp_path, text):
    with pytest.raises(InputError, match=r'units = \{"[^"]+" = <'):
        read(tmp_path, "circuits", text)
    header = next(line for line in text.splitlines() if "circuit_id" in line).partition(",")[2]
    assert read(tmp_path, "circuits", text, units={header: "$000"})[COST][0] == 85_000


def test_a_count_in_thousands_is_refused(tmp_path):
    with pytest.raises(InputError, match="is in 000s"):
        read(tmp_path, "circuits", "circuit_id,N (000s)\na,2\n", columns={"N (000s)": "customers"})


@pytest.mark.parametrize("title", ["Plan for $30M", "A $1.5 million pilot", "Budget: $2,000,000"])
def test_an_amount_in_a_title_is_no_scale(tmp_path, title):
    assert read(tmp_path, "circuits", f'"{title}"\ncircuit_id,{COST}\na,85\n')[COST] == [85]


@pytest.mark.parametrize(
    ("code", "value"), [('"$"0.0"M"', 6.5), ('$#,##0.0,,"M"', 6_500_000), ("$0\\K", 6500)]
)
def test_a_workbooks_money_is_what_the_screen_shows(tmp_path, code, value):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["circuit_id", COST])
    book.active.append(["a", value])
    book.active["B2"].number_format = code
    book.save(content)
    assert read(tmp_path, "circuits", content.getvalue())[COST] == [6_500_000]


@pytest.mark.parametrize(("unit", "factor"), [("$M", 1e6), ("$000", 1e3), ("thousands", 1e3)])
def test_a_scale_in_a_column_of_units_must_be_declared(tmp_path, unit, factor):
    text = f"circuit_id,consequence_usd,Units\na,110,{unit}\n"
    with pytest.raises(InputError, match='"consequence_usd" = <'):
        read(tmp_path, "circuits", text)
    declared = read(tmp_path, "circuits", text, units={"consequence_usd": unit})
    assert declared["consequence_usd"] == [110 * factor]
    assert "Warning" not in read(tmp_path, "circuits", text.replace(unit, "USD")).remarks


def test_a_small_bare_amount_among_scaled_ones_is_refused(tmp_path):
    text = "circuit_id,consequence_usd\na,$1.2M\nb,{}\nc,0\n"
    with pytest.raises(InputError, match=r'line 3: consequence_usd "0\.8" has no scale'):
        read(tmp_path, "circuits", text.format(0.8))
    assert read(tmp_path, "circuits", text.format(80000))["consequence_usd"] == [1.2e6, 8e4, 0]
