"""Downloads from a server on loopback: checked, cached and atomic."""

import hashlib
import sys
import threading
import time
from contextlib import suppress
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import rdgrowth as rg
from rdgrowth.tables.downloads import fetch, find_table, shipped

CONTENT = b"1981,3.5\n" * 1000


@pytest.fixture
def server(tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.requests.append(self.path)
            status, body = httpd.faults.pop(0) if httpd.faults else (200, CONTENT)
            if status == "trickle":
                with suppress(OSError):
                    self.wfile.write(body)
                    while not httpd.over.wait(0.02):
                        self.wfile.write(b"1")
                return
            self.send_response(status)
            if httpd.retry_after:
                self.send_header("Retry-After", httpd.retry_after)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.requests, httpd.faults, httpd.manifest = [], [], tmp_path / "us_manifest.csv"
        httpd.retry_after, httpd.over = "", threading.Event()
        pin = f"{hashlib.sha256(CONTENT).hexdigest()},{len(CONTENT)}"
        httpd.manifest.write_text(f"path,sha256,bytes\nfolder/a b.csv,{pin}\n")
        monkeypatch.setattr("rdgrowth.tables.downloads._PAUSES", (0, 0))
        monkeypatch.setenv("RDGROWTH_MIRROR", f"http://127.0.0.1:{httpd.server_port}")
        monkeypatch.setenv("RDGROWTH_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield httpd
        httpd.over.set()
        httpd.shutdown()


def test_a_file_is_fetched_once_and_again_if_damaged(server):
    file = fetch(server.manifest)["a b.csv"]
    fetch(server.manifest)
    assert server.requests == ["/folder/a%20b.csv"]
    file.write_text("damaged")
    assert fetch(server.manifest)["a b.csv"].read_bytes() == CONTENT


@pytest.mark.parametrize(
    "fault, message, tries",
    [
        ((404, CONTENT), "404", 1),
        ((503, CONTENT), "503", 3),
        ((200, CONTENT[::-1]), "corrupt", 3),
        ((200, CONTENT[:50]), "connection failed", 3),
    ],
    ids=["missing", "busy", "corrupt", "cut off"],
)
def test_a_failure_names_the_file_and_the_layout_and_leaves_the_cache_good(server, tmp_path, fault, message, tries):
    server.faults = [fault] * tries
    with pytest.raises(rg.DownloadError, match=f"Could not fetch a b.csv .*{message}.*data/README.md#us$"):
        fetch(server.manifest)
    assert len(server.requests) == tries
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
    assert fetch(server.manifest)["a b.csv"].read_bytes() == CONTENT


@pytest.mark.parametrize("start", [b"HTTP/1.0 200 OK\r\n\r\n", b"HTTP/1.0 200 OK\r\nServer: "], ids=["body", "header"])
def test_a_download_that_trickles_is_given_up(server, tmp_path, monkeypatch, start):
    monkeypatch.setattr("rdgrowth.tables.downloads._GRACE", 0.2)
    server.faults = [("trickle", start)]
    with pytest.raises(rg.DownloadError, match="less than 10 kB a second"):
        fetch(server.manifest)
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


@pytest.mark.parametrize("header, seconds", [("30", 30), ("date", 30), ("soon", 0)])
def test_a_busy_server_is_left_alone_for_as_long_as_it_asks(server, monkeypatch, header, seconds):
    pauses = []
    monkeypatch.setattr("rdgrowth.tables.downloads.time.sleep", pauses.append)
    server.faults = [(429, CONTENT)]
    server.retry_after = formatdate(time.time() + 30, usegmt=True) if header == "date" else header
    assert fetch(server.manifest)["a b.csv"].read_bytes() == CONTENT
    assert pauses == [pytest.approx(seconds, abs=10)]


def test_a_long_pause_is_left_to_the_user(server):
    server.faults, server.retry_after = [(503, CONTENT)], "3600"
    with pytest.raises(rg.DownloadError, match="asked for a pause of 3,600 seconds"):
        fetch(server.manifest)
    assert len(server.requests) == 1


def test_passing_faults_are_tried_again_and_a_terminal_gets_a_bar(server, capsys, monkeypatch):
    server.faults = [(429, CONTENT), (200, CONTENT[:50])]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert fetch(server.manifest)["a b.csv"].read_bytes() == CONTENT
    out, err = capsys.readouterr()
    assert not out and err.count("Trying again") == 2 and "a b.csv (1 of 1), 9 kB" in err and "%|" in err


def test_a_percent_sign_in_a_name_is_literal(server):
    server.manifest.write_text(server.manifest.read_text().replace("a b", "a%20b"))
    assert list(fetch(server.manifest)) == ["a%20b.csv"] and server.requests == ["/folder/a%2520b.csv"]


def test_every_manifest_has_a_layout():
    page = shipped("data/README.md").read_text(encoding="utf-8")
    for manifest in shipped("data").glob("*_manifest.csv"):
        assert f"\n## {manifest.stem.removesuffix('_manifest').replace('_', '-')}\n" in page


def test_a_slip_in_the_place_of_ones_own_table_is_not_silent(tmp_path, monkeypatch):
    monkeypatch.setenv("RDGROWTH_DATA", str(tmp_path / "mine"))
    with pytest.warns(UserWarning, match="not a folder"):
        assert find_table("us/quarterly.csv") is None
    (tmp_path / "mine/us").mkdir(parents=True)
    with pytest.warns(UserWarning, match="has no quarterly.csv"):
        assert find_table("us/quarterly.csv") is None
    with pytest.raises(rg.DataError, match="README.md#us"):
        find_table("us/quarterly.csv", tmp_path)


def test_fetch_command(cli, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("RDGROWTH_CACHE", str(tmp_path / "cache"))
    status, out, _ = cli("data", "fetch", "uk")
    assert status == 0 and len(out.splitlines()) == 7
    monkeypatch.setenv("RDGROWTH_MIRROR", str(tmp_path / "nowhere"))
    assert cli("test", "--data", "uk")[0] == 0
    monkeypatch.setenv("RDGROWTH_CACHE", str(tmp_path / "empty"))
    status, _, err = cli("test", "--data", "uk")
    assert status == 2 and "Could not fetch" in err
