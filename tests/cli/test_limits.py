"""Whatever is too large or too many is refused at once, within little memory and processor time."""

import gzip
import subprocess
import sys
import zipfile

import openpyxl
import pytest
import rasterio

from planner.common.errors import InputError
from planner.hazard.fitting import _refuse_too_many_periods
from planner.ingest.formats import limits
from planner.ingest.grids.geotiff import MOST_BANDS
from planner.settings import Settings
from planner.settings.config import load_settings
from tests.driving import planner

# One process refuses them all, since starting it takes longer than they do.
CAPPED = """
import resource, shlex, sys, time
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)
from planner.cli import main
for line in sys.stdin:
    # The system ends the process if a command takes longer.
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 10, -1))
    try:
        status = main(shlex.split(line))
    except SystemExit as refusal:
        status = refusal.code
    print(f"\\0{status}", end="\\0", file=sys.stderr)
"""
SHARES = ",".join(str(share / 100) for share in range(1, 100))
VARIED = ("sectionalize_share", "fast_trip_share", "saifi_limit", "fast_trip_effectiveness")
GRID = " ".join(f"--vary plan.{key}={SHARES}" for key in VARIED)
# Neither sizes nor counts of work.
HARMLESS = {"run.seed"}


def whole_settings():
    schema = Settings.model_json_schema()
    for section, field in Settings.model_fields.items():
        table = schema["$defs"].get(getattr(field.annotation, "__name__", ""), {})
        for key, setting in table.get("properties", {}).items():
            if any(form.get("type") == "integer" for form in setting.get("anyOf", [setting])):
                yield f"{section}.{key}"


def write_oversized(folder):
    """The limit that each kind and file is past. The largest files are holes, and take no room."""
    for name, size in (("huge", limits.FILE_BYTES), ("huge_weather", limits.WEATHER_BYTES)):
        with (folder / f"{name}.csv").open("wb") as file:
            file.write(b"circuit_id\n")
            file.truncate(size + 1)
    (folder / "wide.csv").write_text(
        "circuit_id,"
        + ",".join(f"c{n}" for n in range(limits.COLUMNS))
        + "\nA"
        + ",1" * limits.COLUMNS
    )
    with gzip.open(folder / "packed.csv.gz", "wb") as file:
        file.write(b"circuit_id\n" + b"A\n" * limits.PACKING_CHECKED_BYTES)
    with zipfile.ZipFile(folder / "many.zip", "w") as archive:
        for number in range(limits.ARCHIVE_MEMBERS + 1):
            archive.writestr(f"{number}.csv", "")
    (folder / "line.csv").write_bytes(b"circuit_id\n" + b"A" * (limits.LINE_CHARACTERS + 1))
    (folder / "long.csv").write_bytes(b"circuit_id\n" + b"A\n" * (limits.RECORDS + 1000))
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = 1
    book.save(folder / "vast.xlsx")
    zigzag = ", ".join(["-170 0, -10 0"] * 400)
    (folder / "zigzag.csv").write_text(f'circuit_id,wkt\nA,"LINESTRING ({zigzag})"')
    shape = {"width": 1, "height": 1, "count": MOST_BANDS + 1, "dtype": "uint8"}
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, -120, 0, -1, 40)}
    rasterio.open(folder / "bands.tif", "w", **shape, **place).close()
    return {
        "circuits huge.csv": limits.FILE_BYTES,
        "circuits wide.csv": limits.COLUMNS,
        "circuits packed.csv.gz": limits.PACKING_RATIO,
        "circuits many.zip": limits.ARCHIVE_MEMBERS,
        "circuits line.csv": limits.LINE_CHARACTERS,
        "circuits long.csv": limits.RECORDS,
        "circuits vast.xlsx": limits.SHEET_CELLS,
        "circuits zigzag.csv": limits.LINE_PIECES,
        "weather huge_weather.csv": limits.WEATHER_BYTES,
        "rasters bands.tif": MOST_BANDS,
    }


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.thorough
def test_each_limit_is_exit_2_under_a_cap_on_memory_and_time(tmp_path):
    planner("init", tmp_path)
    keys = sorted(set(whole_settings()) - HARMLESS)
    assert "evaluation.periods" in keys
    expected = {f"run . --set {key}=1e9": key.split(".")[1] for key in keys}
    expected |= {f"read {file}": f"{most:,}" for file, most in write_oversized(tmp_path).items()}
    expected |= {
        f"sweep . --grid {GRID}": "96,059,601 points",
        "sweep . --workers 100000": "limit",
        "study case . --seeds 1000000000": "limit",
        "study synthetic --repetitions 1000000000": "limit",
    }
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input="\n".join(expected),
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    *said, rest = done.stderr.split("\0")
    assert done.returncode == 0, (list(expected)[len(said) // 2], rest)
    for (command, words), error, status in zip(
        expected.items(), said[::2], said[1::2], strict=True
    ):
        assert (status, words in error) == ("2", True), (command, error)
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_periods_are_also_limited_by_the_number_of_circuits(tmp_path):
    planner("init", tmp_path)
    settings = load_settings(tmp_path, ["evaluation.periods=100000"])
    _refuse_too_many_periods(1000, settings)
    with pytest.raises(InputError, match="Give at most 10,000"):
        _refuse_too_many_periods(10_000, settings)
