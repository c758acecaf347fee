from email.utils import formatdate
from time import time

import pytest

from planner.ingest.download.client import DownloadError, Server

CONTENT = bytes(range(256)) * 40


@pytest.fixture
def file(server):
    server.files["/data/a.nc"] = CONTENT
    return Server(server.address).look_up("a.nc")


def downloaded(server, file, folder, *faults, retries=5):
    server.faults["/data/a.nc"] = list(faults)
    server.requests.clear()
    return Server(server.address, retries).download(file, folder).read_bytes()


def test_a_part_is_carried_on_and_a_whole_file_is_not_asked_for(server, file, tmp_path):
    with pytest.raises(DownloadError, match="connection"):
        downloaded(server, file, tmp_path, "cut", retries=0)
    assert file.bytes_in(tmp_path) == 5120
    assert downloaded(server, file, tmp_path, "shifted", "page", "cut") == CONTENT
    assert [wanted for _, wanted in server.requests] == [*["bytes=5120-"] * 3, "bytes=7680-"]
    assert downloaded(server, file, tmp_path) == CONTENT
    assert not server.requests


def test_a_server_without_ranges_sends_the_file_anew(server, file, tmp_path):
    assert downloaded(server, file, tmp_path, "cut", 200) == CONTENT


@pytest.mark.parametrize("is_looked_up_again", [False, True])
def test_parts_of_two_versions_are_not_joined(server, file, tmp_path, is_looked_up_again):
    with pytest.raises(DownloadError):
        downloaded(server, file, tmp_path, "cut", retries=0)
    server.files["/data/a.nc"] = newer = CONTENT[::-1] + b"more"
    if is_looked_up_again:
        file = Server(server.address).look_up("a.nc")
    assert downloaded(server, file, tmp_path) == newer
    assert len(list(tmp_path.iterdir())) == 1


def test_a_redirect_is_followed(server, file, tmp_path):
    server.files["/moved"] = CONTENT
    assert downloaded(server, file, tmp_path, "cut", (302, {"Location": "/moved"})) == CONTENT
    assert server.requests[-1] == ("/moved", "bytes=5120-")


def test_retry_after_is_honoured_up_to_a_limit(server, file, tmp_path):
    with pytest.raises(DownloadError, match="asks to wait 60 minutes"):
        downloaded(server, file, tmp_path, (429, {"Retry-After": 3600}))
    assert not server.waits
    asked = (90, formatdate(time() + 200, usegmt=True), "soon")
    downloaded(server, file, tmp_path, *((503, {"Retry-After": each}) for each in asked))
    assert server.waits == [90, pytest.approx(150, abs=50), pytest.approx(4.5, abs=0.5)]
