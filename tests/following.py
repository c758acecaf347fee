"""Following a page of the manual as its reader would: saving its files, and giving its commands."""

import re
import shlex
from contextlib import chdir
from pathlib import Path

from tests.driving import planner

_DOCS = Path(__file__).parents[1] / "docs"
_BLOCK = re.compile(r"(?:Save\s+this\s+as\s+`([\w.]+)`:\n\n)?```\w+\n(.*?)```", re.DOTALL)


def follow(page, folder):
    """What each kind of command printed, in order and on one line each."""
    printed = {}
    with chdir(folder):
        for file_name, text in _BLOCK.findall((_DOCS / page).read_text(encoding="utf-8")):
            if file_name:
                Path(file_name).write_text(text, encoding="utf-8")
                continue
            for command in re.split(r"^planner ", text, flags=re.MULTILINE)[1:]:
                words = shlex.split(command)
                outcome = planner(*words)
                assert "No rows" not in outcome.err, command
                printed.setdefault(words[0], []).append(" ".join(outcome.out.split()))
    return printed
