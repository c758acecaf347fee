"""The pinned warehouses, as their releases wrote them and as this one migrates them."""

import lzma
import shutil
from pathlib import Path

import pytest

from planner.warehouse.reading import open_warehouse
from scripts import pin_release

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob(f"*/{pin_release.WAREHOUSE}"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name, scope="session")
def release(request):
    return request.param


@pytest.fixture(scope="session")
def pinned(built_once):
    """Gives the path of a release's warehouse, by the name of its folder. Read it only."""

    def path_of(name, *, is_migrated=False):
        def fill(folder):
            folder.mkdir()
            packed = Path(__file__).parent / name / pin_release.WAREHOUSE
            (folder / "warehouse.duckdb").write_bytes(lzma.decompress(packed.read_bytes()))
            if is_migrated:
                open_warehouse(folder / "warehouse.duckdb").close()

        return built_once(f"{name}{'_migrated' * is_migrated}", fill)

    return path_of


@pytest.fixture
def old(release, pinned, tmp_path):
    """A copy, still in its release's format."""
    return Path(shutil.copy(pinned(release.name), tmp_path))


@pytest.fixture
def migrated(release, pinned, tmp_path):
    """A copy, in today's format."""
    return Path(shutil.copy(pinned(release.name, is_migrated=True), tmp_path))
