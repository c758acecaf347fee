"""Running Python in a process that ends with status 99 at its first use of the network."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

# An audit hook sees every use of Python's sockets, even one that a library would hush up.
WATCHED = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        print("network use:", event, arguments, file=sys.stderr, flush=True)
        os._exit(99)

sys.addaudithook(watch)
"""


def watched(code, *arguments):
    """As sitecustomize, the hook is also in each Python process that the code starts."""
    with TemporaryDirectory() as folder:
        Path(folder, "sitecustomize.py").write_text(WATCHED)
        search_path = os.pathsep.join([folder, os.environ.get("PYTHONPATH", "")])
        return subprocess.run(
            [sys.executable, "-c", f"import sys; {code}", *arguments],
            capture_output=True,
            text=True,
            env=os.environ | {"PYTHONPATH": search_path},
        )
