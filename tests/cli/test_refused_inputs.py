import pytest

from tests.driving import overrides, planner

FILES = {
    "circuits": "circuits.geojson",
    "ignitions": "ignitions.csv",
    "weather": "weather.parquet",
    "census": "tracts.csv",
    "hftd": "hftd.geojson",
}


def faulty_versions(folder, kind):
    whole = (folder / FILES[kind]).read_bytes()
    # Just before a line's first comma, since a table cut at a line's end looks whole.
    cut = whole.index(b",", whole.find(b"\n", len(whole) // 2) + 1 or len(whole) // 2)
    other = FILES["ignitions" if kind == "census" else "census"]
    return {"empty": b"", "truncated": whole[:cut], "wrong_kind": (folder / other).read_bytes()}


@pytest.mark.thorough
def test_empty_truncated_and_wrong_files_are_refused_and_change_nothing(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    before = warehouse.read_bytes()
    for kind in FILES:
        for fault, content in faulty_versions(small_copy, kind).items():
            name = f"{fault}_{FILES[kind]}"
            (small_copy / name).write_bytes(content)

            refused = planner("run", small_copy, *overrides(f"inputs.{kind}={name}"), status=2)

            (message,) = [line for line in refused.err.splitlines() if line.startswith("error:")]
            assert name in message
            assert not refused.out
            assert warehouse.read_bytes() == before, name
