"""An archive of HRRR files on the loopback interface, with faults on request."""

import re
from collections import defaultdict
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.ingest.gridded_files import NOAA_FIELDS

_STEPS = {"APCP": "0-1 hour acc fcst", "WIND": "0-1 hour max fcst"}


def path_of(hour):
    run = hour - timedelta(hours=1)
    return f"/noaa/hrrr.{run:%Y%m%d}/conus/hrrr.t{run:%H}z.wrfsfcf01.grib2"


class Mirror(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}/noaa/"
        self.files = {}
        self.faults = defaultdict(list)
        """For each path, what its next requests get: a status, "cut" or "shifted"."""
        self.requests = []

    def publish(self, hour, messages):
        """Messages by abbreviation, in the file's order."""
        lines, content = [], b""
        for number, (name, message) in enumerate(messages.items(), start=1):
            step = _STEPS.get(name, "1 hour fcst")
            run = f"{hour - timedelta(hours=1):%Y%m%d%H}"
            lines.append(f"{number}:{len(content)}:d={run}:{name}:{NOAA_FIELDS[name][3]}:{step}:\n")
            content += message
        self.files[path_of(hour)] = content
        self.files[f"{path_of(hour)}.idx"] = "".join(lines).encode()

    def handle_error(self, request, client_address):
        """The client hangs up on an answer that it does not want."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers["Range"]))
        faults = self.server.faults[self.path]
        fault = faults.pop(0) if faults else None
        content = self.server.files.get(self.path)
        if content is None or fault in (403, 503):
            self.send_error(fault or 404)
            return
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "")
        if wanted and fault != 200:
            first = int(wanted[1]) + (fault == "shifted")
            last = int(wanted[2] or len(content) - 1)
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(content)}")
            content = content[first : last + 1]
        else:
            self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if fault == "cut" else content)

    def log_message(self, *arguments):
        pass
