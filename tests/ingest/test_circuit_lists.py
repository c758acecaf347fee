"""Plans and near-term forecasts."""

from dataclasses import replace

import polars as pl
import pytest

from planner.common.errors import InputError
from planner.ingest.datasets import plans
from planner.ingest.datasets.circuit_lists import read_circuit_list, read_scenario
from planner.ingest.formats.layout import Layout
from planner.settings.declaration import ReadingSettings
from tests.optimize.instances import make_problem

CIRCUITS = pl.DataFrame(
    {
        "circuit_id": ["012", "07", "007", "=x", "NA"],
        "circuit_name": ["Oak 1101", "Twin", "Twin", None, None],
    }
)
FLAGS = "circuit_id,is_sectionalized,has_fast_trip\n"


def read_plan(path, circuits, settings):
    case = make_problem([1] * len(circuits)).instance.options.case
    listed = plans.read_plan_file(path, replace(case, circuits=circuits), settings).listed
    return replace(listed, values=listed.values.struct["equipment"])


def read(reader, tmp_path, text):
    (tmp_path / "list.csv").write_text(text, encoding="utf-8")
    listed = reader(tmp_path / "list.csv", CIRCUITS, ReadingSettings())
    ids = CIRCUITS["circuit_id"].gather(listed.positions)
    return dict(zip(ids, listed.values, strict=True)), listed.unlisted


@pytest.mark.parametrize(
    "text",
    [
        "circuit_id,option\n012,fast_trip\n07,none\n=x,sectionalize\nNA,none\n",
        "\ufeffOption;Circuit ID\r\nFast-trip;12\r\nNone;07\r\n SECTIONALIZE ;'=x\r\nnone;NA\r\n",
        FLAGS + "oak  1101,TRUE,1\n07,no,false\n=x,Y,0.0\nNA,0,0\n",
    ],
)
def test_a_plan_is_read_however_it_is_typed(tmp_path, text):
    assert read(read_plan, tmp_path, text) == ({"012": 2, "07": 0, "=x": 1, "NA": 0}, ["007"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("circuit_id,option\n012,none\n99,none\n", "line 3: the run has no circuit '99'"),
        ("circuit_id,option\n012,none\n12,none\n", "line 3: circuit '12' is already on line 2"),
        ("circuit_id,option\n7,none\n", "'7' fits 2 circuits"),
        ("circuit_id,option\n,none\n", "line 2: circuit_id is empty"),
        ("circuit_id,option\n012,\n", "'012' has an empty value"),
        ("circuit_id,option\n012,bury\n", '"bury" is not none, sectionalize or fast_trip'),
        ("circuit_id,option\n", "lists no circuit"),
        ("circuit_id,has_fast_trip\n012,1\n", "needs a column for option"),
        (FLAGS + "012,0,1\n", "needs is_sectionalized to be true"),
        (FLAGS + "012,0.5,0\n", "neither true nor false"),
        ("circuit_id,option,has_fast_trip\n012,sectionalize,true\n", "disagrees"),
    ],
)
def test_a_doubtful_plan_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(read_plan, tmp_path, text)


def test_a_forecast_may_be_fractional_or_empty(tmp_path):
    text = "circuit_id;expected_ignitions\n012;0,25\n07;2\n"
    assert read(read_scenario, tmp_path, text)[0] == {"012": 0.25, "07": 2}
    assert read(read_scenario, tmp_path, "circuit_id,ignitions\n")[0] == {}


@pytest.mark.parametrize("cell", ["-1", "some", "inf", "nan", "", "1e30"])
def test_a_forecast_needs_a_number_on_every_row(tmp_path, cell):
    with pytest.raises(InputError, match="line 3"):
        read(read_scenario, tmp_path, f"circuit_id,ignitions\n012,1\n07,{cell}\n")


def test_a_circuit_may_repeat_only_in_a_table_with_the_column_that_allows_it(tmp_path):
    def listed(text):
        path, layout = tmp_path / "list.csv", Layout("plans", ("circuit_id",), (("circuit_id",),))
        path.write_text(text)
        return read_circuit_list(
            path, layout, lambda r: r.numbers, CIRCUITS, ReadingSettings(), repeats_with="measure"
        )

    repeated = listed("circuit_id,measure\n012,a\n\n012,b\n")
    assert CIRCUITS["circuit_id"].gather(repeated.positions).to_list() == ["012", "012"]
    assert [place.rpartition(", ")[2] for place in repeated.places] == ["line 2", "line 4"]
    with pytest.raises(InputError, match="already on line 2"):
        listed("circuit_id,other\n012,a\n012,b\n")
