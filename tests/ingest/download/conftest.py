import pytest

from tests.driving import planner
from tests.public_data import PublicData


@pytest.fixture
def server():
    with PublicData().serving() as serving:
        yield serving


@pytest.fixture
def place(tmp_path):
    def write(*positions):
        rows = [f"F{n},{north},{east}\n" for n, (north, east) in enumerate(positions, start=1)]
        (tmp_path / "circuits.csv").write_text("".join(["circuit_id,latitude,longitude\n", *rows]))

    return write


@pytest.fixture
def fetch(server, place, tmp_path, monkeypatch):
    """The command, on settings that name files which are not there."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("planner.ingest.download.gridmet._LEAST_YEARS", 1)
    place((39.0, -121.1), (39.1, -121.2))
    (tmp_path / "planner.toml").write_text(
        '[history]\nstart = 2024-01-01\n[inputs]\ncircuits = "circuits.csv"\n'
        'ignitions = "absent.csv"\n[[inputs.files]]\npath = "absent.csv"\nsheet = "Fires"\n'
    )

    def run(source, *flags, status=0):
        server.requests.clear()
        return planner("fetch", source, ".", "--mirror", server.address, *flags, status=status)

    return run
