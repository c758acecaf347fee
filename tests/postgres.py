"""A PostgreSQL server of the tests' own, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import psycopg
import pytest

PASSWORD = "k3ep-me-qu1et"
_DATABASES = count(1)


@dataclass(frozen=True)
class Postgres:
    programs: Path
    folder: Path
    port: int
    owner: str | None

    def url(self, database="postgres", user="planner", password=PASSWORD):
        return f"postgresql://{user}:{password}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        name = f"test_{next(_DATABASES)}"
        ask(self.url(), f"create database {name}")
        return self.url(name)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync=off"
        self.run("pg_ctl", "start", "--wait", "--log", "log", "--options", options)

    def crash(self):
        self.run("pg_ctl", "stop", "--wait", "--mode", "immediate")

    def run(self, program, *arguments):
        command = [self.programs / program, "--pgdata", "data", *arguments]
        # Python's own `user` forks, which Linux refuses once the tests have reserved more
        # addresses than the machine has memory.
        as_owner = ["runuser", "--user", self.owner, "--"] if self.owner else []
        subprocess.run([*as_owner, *command], cwd=self.folder, check=True, capture_output=True)


def ask(url, sql):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(sql)
        return cursor.fetchall() if cursor.description else None


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running_postgres():
    # Debian keeps the server's programs off the path.
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if found is None:
        pytest.skip("PostgreSQL's server is not installed")
    # The server refuses to run as root, and nobody else may enter pytest's folders.
    owner = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as name:
        server = Postgres(Path(found).resolve().parent, Path(name), free_port(), owner)
        (server.folder / "password").write_text(PASSWORD)
        if owner:
            shutil.chown(server.folder, owner)
            shutil.chown(server.folder / "password", owner)
        login = ("--username", "planner", "--pwfile", "password", "--auth", "scram-sha-256")
        server.run("initdb", *login, "--encoding", "utf8", "--no-locale", "--no-sync")
        server.start()
        try:
            yield server
        finally:
            server.crash()
