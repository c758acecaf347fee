"""A throwaway Superset on loopback, with the dashboard imported."""

import os
import secrets
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from scripts.dashboard.bundle import write_bundle

USER = "admin"
_CONFIG = """
from superset.config import TALISMAN_CONFIG

# Its pages would report each visit by loading an image from the web.
TALISMAN_CONFIG["content_security_policy"]["img-src"] = ["'self'", "blob:", "data:"]
"""


@dataclass(frozen=True)
class Superset:
    programs: Path
    home: Path
    password: str = field(default_factory=secrets.token_hex)
    secret_key: str = field(default_factory=secrets.token_hex)

    def set_up(self, warehouse: Path) -> None:
        self.home.mkdir()
        (self.home / "superset_config.py").write_text(_CONFIG)
        write_bundle(str(warehouse), self.home / "dashboard.zip")
        self.run("db", "upgrade")
        person = ("--firstname", USER, "--lastname", USER, "--email", "admin@example.org")
        self.run("fab", "create-admin", "--username", USER, "--password", self.password, *person)
        self.run("init")
        self.run("import-dashboards", "--path", "dashboard.zip", "--username", USER)

    def run(self, *arguments: str) -> None:
        done = subprocess.run(
            [self.programs / "superset", *arguments],
            cwd=self.home,
            env=self._environment(),
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise SystemExit(f"`superset {arguments[0]}` failed:\n{done.stdout}{done.stderr}")

    @contextmanager
    def serving(self) -> Iterator[str]:
        """Yields its address. The socket is ours, so a request waits until Superset is up."""
        with (
            socket.create_server(("127.0.0.1", 0)) as listener,
            (self.home / "server.log").open("w") as log,
            subprocess.Popen(
                [
                    self.programs / "gunicorn",
                    *("--bind", f"fd://{listener.fileno()}", "--threads", "4", "--timeout", "600"),
                    "superset.app:create_app()",
                ],
                cwd=self.home,
                env=self._environment(),
                pass_fds=[listener.fileno()],
                stderr=log,
                stdout=log,
            ) as server,
        ):
            try:
                yield f"http://127.0.0.1:{listener.getsockname()[1]}"
            finally:
                server.terminate()

    def _environment(self) -> dict[str, str]:
        return {
            "PATH": os.environ["PATH"],
            "HOME": str(self.home),
            "SCARF_ANALYTICS": "false",
            "SUPERSET_CONFIG_PATH": str(self.home / "superset_config.py"),
            "SUPERSET_HOME": str(self.home),
            "SUPERSET_SECRET_KEY": self.secret_key,
        }
