"""Running Python in a process that ends with status 99 at its first use of the network."""

import subprocess
import sys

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
    command = [sys.executable, "-c", WATCHED + code, *arguments]
    return subprocess.run(command, capture_output=True, text=True)
