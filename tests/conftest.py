import gc
import os
import shutil
import signal
from pathlib import Path

import duckdb
import pytest
from filelock import FileLock

from planner.studies.generated_utility import UtilitySize, write_utility
from planner.warehouse.publishing import publishing
from tests.driving import planner
from tests.offline import watched
from tests.ordering import in_working_order
from tests.paper import PAPER
from tests.quick_dbt import running_models

SHARED = Path(__file__).parents[2] / "shared"
_THOROUGH = {"shared", "postgres", "tab"}
"""A test that takes one of these fixtures is left to `make test-all`."""
SMALL = UtilitySize(circuits=60, weather_sites=3, is_hourly=False)
BRIEF = {
    "uncertainty.calibration_periods": 200,
    "plan.frontier_slacks": [],
    # On so few circuits, one shutoff is itself a few percent of the loss.
    "solver.gap": 0.05,
}


def pytest_configure(config):
    # As the command does: the libraries make millions of objects that are never garbage.
    gc.set_threshold(100_000)
    # xdist would start with the files that have the most tests.
    config.option.loadscopereorder = False


@pytest.hookimpl(tryfirst=True)
def pytest_itemcollected(item):
    if not _THOROUGH.isdisjoint(item.fixturenames):
        item.add_marker("thorough")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    if "PYTEST_XDIST_WORKER" in os.environ:
        items[:] = in_working_order(items)


def pytest_unconfigure():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _heed_ctrl_c():
    """A job started in the background ignores Ctrl-C, and so would each process that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def _one_duckdb_thread():
    """On tables this small, a second thread only adds a third to the work."""
    connect = duckdb.connect

    def alone(*arguments, config=None, **others):
        return connect(*arguments, config={"threads": 1, **(config or {})}, **others)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(duckdb, "connect", alone)
        yield


@pytest.fixture(scope="session", autouse=True)
def _quick_dbt():
    with running_models(with_dbt=False):
        yield


@pytest.fixture(scope="session", autouse=True)
def _own_marks_of_outputs(tmp_path_factory):
    """They would crowd the developer's own out of the cache folder."""
    folder = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("planner.outputs.written.user_cache_path", lambda _: folder)
        yield


@pytest.fixture
def real_dbt():
    """dbt itself builds the models in this test, and a run starts its second processes."""
    with running_models(with_dbt=True):
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real public files, which are not ours to ship."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real public files are not beside this checkout, in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def postgres():
    from tests.postgres import running_postgres

    with running_postgres() as server:
        yield server


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """Fill a folder once for all test processes, since a whole run takes many seconds."""
    base = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        base = base.parent

    def build(name, fill):
        with FileLock(base / f"{name}.lock"):
            if not (base / name / "warehouse.duckdb").exists():
                fill(base / name)
        return base / name / "warehouse.duckdb"

    return build


@pytest.fixture(scope="session")
def empty_warehouse(built_once):
    """Copy it, which is far quicker than running the migrations."""

    def fill(folder):
        with publishing(folder / "warehouse.duckdb"):
            pass

    return built_once("empty", fill)


@pytest.fixture(scope="session")
def small_warehouse(built_once):
    """Sixty generated circuits under the paper's model, beside their files. Read it only."""
    return built_once(
        "small", lambda folder: planner("run", write_utility(folder, SMALL, settings=PAPER | BRIEF))
    )


@pytest.fixture(scope="session")
def demo_warehouse(built_once):
    """The demo itself: the day-ahead operator, and two years of building. Read it only.

    It is made as a user makes it, with dbt, in a process that fails at any use of the network.
    """

    def fill(folder):
        done = watched("from planner.cli import main; sys.exit(main())", "demo", folder)
        assert done.returncode == 0, done.stderr

    return built_once("demo", fill)


@pytest.fixture
def small_copy(small_warehouse, tmp_path):
    """A folder with that utility's files, settings and finished warehouse, named as the docs do."""
    return shutil.copytree(small_warehouse.parent, tmp_path / "demo")


@pytest.fixture(scope="session")
def pge_config(shared):
    return shared / "data" / "pge" / "planner.toml"


@pytest.fixture(scope="session")
def pge_warehouse(built_once, pge_config):
    """The real PG&E case, planned as its settings say. Read it only, or copy it."""
    return built_once(
        "pge", lambda folder: planner("run", pge_config, "--warehouse", folder / "warehouse.duckdb")
    )
