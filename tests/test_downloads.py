"""Downloads from a server on loopback: checked, cached and atomic."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import rdgrowth as rg
from rdgrowth.tables.downloads import fetch

CONTENT = b"1981,3.5\n" * 1000


@pytest.fixture
def server(tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.requests.append(self.path)
            self.send_response(httpd.status)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(httpd.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.requests, httpd.status, httpd.body, httpd.manifest = [], 200, CONTENT, tmp_path / "manifest.csv"
        httpd.manifest.write_text(f"path,sha256\nfolder/a b.csv,{hashlib.sha256(CONTENT).hexdigest()}\n")
        monkeypatch.setenv("RDGROWTH_MIRROR", f"http://127.0.0.1:{httpd.server_port}")
        monkeypatch.setenv("RDGROWTH_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield httpd
        httpd.shutdown()


def test_a_file_is_fetched_once_and_again_if_damaged(server):
    file = fetch(server.manifest)["a b.csv"]
    fetch(server.manifest)
    assert server.requests == ["/folder/a%20b.csv"]
    file.write_text("damaged")
    assert fetch(server.manifest)["a b.csv"].read_bytes() == CONTENT


@pytest.mark.parametrize(
    "status, body, message",
    [(404, CONTENT, "404"), (200, CONTENT[::-1], "corrupt"), (200, CONTENT[:50], "Could not fetch")],
    ids=["missing", "corrupt", "cut off"],
)
def test_a_failure_leaves_the_cache_good(server, tmp_path, status, body, message):
    server.status, server.body = status, body
    with pytest.raises(rg.DownloadError, match=message):
        fetch(server.manifest)
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
    server.status, server.body = 200, CONTENT
    assert fetch(server.manifest)["a b.csv"].read_bytes() == CONTENT


def test_fetch_command(cli, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("RDGROWTH_CACHE", str(tmp_path / "cache"))
    status, out, _ = cli("data", "fetch", "uk")
    assert status == 0 and len(out.splitlines()) == 7
    monkeypatch.setenv("RDGROWTH_MIRROR", str(tmp_path / "nowhere"))
    assert cli("test", "--data", "uk")[0] == 0
    monkeypatch.setenv("RDGROWTH_CACHE", str(tmp_path / "empty"))
    status, _, err = cli("test", "--data", "uk")
    assert status == 2 and "Could not fetch" in err
