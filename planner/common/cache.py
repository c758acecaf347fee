"""The user's cache folder. It only saves work, so it may be deleted, or be read-only."""

from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from platformdirs import user_cache_path


def cache_file(kind: str, key: str) -> Path:
    """The place of an entry, in a folder for its kind."""
    return user_cache_path("wildfire-planner") / kind / key


def keep(file: Path, content: bytes, most_kept: int) -> None:
    """Put an entry in place whole, as other runs may be reading, and forget its kind's oldest."""
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_name(uuid4().hex)
        partial.write_bytes(content)
        partial.replace(file)
        by_age = sorted(file.parent.iterdir(), key=lambda each: each.stat().st_mtime)
        for old in by_age[:-most_kept]:
            old.unlink()
