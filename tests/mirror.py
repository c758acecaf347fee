"""A web server on the loopback interface, with faults on request."""

import re
import zlib
from collections import defaultdict
from contextlib import contextmanager
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from planner.ingest.download import client
from tests.ingest.gridded_files import NOAA_FIELDS

_STEPS = {"APCP": "{}-{} hour acc fcst", "WIND": "{}-{} hour max fcst"}
PAGE = b"<html><body>Please try again later.</body></html>"


def path_of(hour, lead=1):
    run = hour - timedelta(hours=lead)
    return f"/data/hrrr.{run:%Y%m%d}/conus/hrrr.t{run:%H}z.wrfsfcf{lead:02}.grib2"


class Mirror(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}/data/"
        self.files = {}
        self.faults = defaultdict(list)
        """For each path, what its next requests get: a status, one with headers, None for no
        fault, "cut", "shifted" or "page"."""
        self.requests = []
        self.waits = []
        """The seconds for which the client would have slept."""

    @contextmanager
    def serving(self):
        with self, pytest.MonkeyPatch.context() as patch:
            patch.setenv("no_proxy", "127.0.0.1")
            patch.setattr(client, "sleep", self.waits.append)
            Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
            try:
                yield self
            finally:
                self.shutdown()

    def content(self, path):
        return self.files.get(path)

    def publish(self, hour, messages, lead=1):
        """HRRR's messages in the file's order, each by abbreviation, or by that and its step."""
        lines, content = [], b""
        for number, (key, message) in enumerate(messages.items(), start=1):
            name, _, step = key.partition(":")
            step = step or _STEPS.get(name, "{1} hour fcst").format(lead - 1, lead)
            run = f"{hour - timedelta(hours=lead):%Y%m%d%H}"
            lines.append(f"{number}:{len(content)}:d={run}:{name}:{NOAA_FIELDS[name][3]}:{step}:\n")
            content += message
        self.files[path_of(hour, lead)] = content
        self.files[f"{path_of(hour, lead)}.idx"] = "".join(lines).encode()

    def handle_error(self, request, client_address):
        """The client hangs up on an answer that it does not want."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers["Range"]))
        faults = self.server.faults[self.path]
        fault = faults.pop(0) if faults else None
        content = self.server.content(self.path)
        if fault == "page":
            return self._send(200, {"Content-Type": "text/html"}, PAGE)
        if isinstance(fault, tuple):
            return self._send(*fault, b"")
        if content is None or fault in (403, 503):
            return self.send_error(fault or 404)
        status, headers = 200, {"ETag": f'"{zlib.crc32(content)}"'}
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "")
        if wanted and fault != 200 and self.headers["If-Range"] in (None, headers["ETag"]):
            first = int(wanted[1]) + (fault == "shifted")
            last = int(wanted[2] or len(content) - 1)
            status, headers["Content-Range"] = 206, f"bytes {first}-{last}/{len(content)}"
            content = content[first : last + 1]
        return self._send(status, headers, content, len(content) // 2 if fault == "cut" else None)

    def _send(self, status, headers, content, sent=None):
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(content)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content[:sent])

    def log_message(self, *arguments):
        pass
