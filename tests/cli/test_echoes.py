"""What a command prints of its arguments and of its rows."""

import io
from contextlib import redirect_stdout

import pytest

from planner.cli import main
from planner.warehouse.publishing import publishing
from tests.driving import planner

URL = "postgresql://ann:hunter2@db.invalid/plans"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    "words",
    [
        ("publish", "first", URL),
        ("publish", "first", "hunter2"),
        ("publish", "first", "--password", "hunter2"),
        ("publish", "postgresql://ann:a", "hunter2@db.invalid/plans"),
        ("publish", "first", "--wait", URL),
        ("report", URL),
        ("report", "password=hunter2"),
        (URL,),
    ],
)
def test_a_misplaced_password_is_not_repeated(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(words)
    assert "hunter2" not in "".join(capsys.readouterr())


def test_nor_is_one_that_is_taken_for_a_file():
    assert "ann:***@" in planner("report", "--warehouse", URL, status=2).err


def test_a_terminal_gets_no_escape_codes_and_a_pipe_the_exact_text(tmp_path):
    name, file, warehouse = "a\x1b[2J\x9b\u202eb", tmp_path / "c.csv", tmp_path / "w.duckdb"
    file.write_text(f"circuit_id,circuit_name\n1,{name}\n", encoding="utf-8")
    with publishing(warehouse):
        pass
    asked = ["query", f"select '{name}' as name", "--warehouse", str(warehouse), "--format"]
    for words in ([*asked, "csv"], [*asked, "json"], ["read", "circuits", str(file)]):
        with redirect_stdout(Terminal()) as terminal:
            assert main(words) == 0
        assert terminal.getvalue().replace("\n", "").isprintable()
        assert r"[2J\x9b\u202eb" in terminal.getvalue()
    assert planner(*asked, "csv").out == f"name\n{name}\n"
