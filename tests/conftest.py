from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real public files, which are not ours to ship."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real public files are not beside this checkout, in ../shared")
    return SHARED
