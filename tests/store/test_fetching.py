"""`hpcseis data fetch` against a server of our own on loopback."""

import hashlib
import io
import json
import re
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from hpcseis import store
from hpcseis.store import fetching, outlines, population
from hpcseis.store.table import DATA_SETS
from tests.store.place_samples import estat_txt, n03_json
from tests.store.samples import add, avs30_csv, jivsm_dat

SOIL, CRUST = "Z-V4-JAPAN-AMP-VS400_M250.zip", "JIVSM_V1R.zip"


def zipped(name, text):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return content.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, content = self.server, self.server.files.get(self.path.lstrip("/"))
        server.ranges.append(asked := self.headers.get("Range"))
        if content is None or server.status:
            return self.send_error(server.status or 404)
        tag = f'"{hashlib.sha256(content).hexdigest()}"'
        resumes = asked and server.has_ranges and self.headers.get("If-Range") == tag
        start = int(asked[6:-1]) if resumes else 0
        self.send_response(206 if resumes else 200)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", str(len(content) - start))
        if resumes:
            self.send_header("Content-Range", f"bytes {start}-{len(content) - 1}/{len(content)}")
        self.end_headers()
        self.wfile.write(content[start : server.cuts.pop(0) if server.cuts else None])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(own_store, tmp_path, monkeypatch):
    """Serves `files`; each answer ends at the next byte of `cuts`, and `ranges` notes what was asked."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {SOIL: zipped(SOIL[:-3] + "csv", avs30_csv()), CRUST: zipped("w.dat", jivsm_dat())}
        server.cuts, server.ranges, server.has_ranges, server.status = [], [], True, None
        monkeypatch.setenv("HPCSEIS_DATA_FROM", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(fetching, "downloads_folder", lambda: tmp_path / "downloads")
        monkeypatch.setattr(fetching, "RETRY_PAUSES_S", (0,))
        soil = DATA_SETS["avs30"]
        ours = replace(soil.downloads[0], sha256=hashlib.sha256(server.files[SOIL]).hexdigest())
        monkeypatch.setitem(DATA_SETS, "avs30", replace(soil, downloads=(ours,)))
        for kind in set(DATA_SETS) - {"avs30", "jivsm"}:
            monkeypatch.delitem(DATA_SETS, kind)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_fetch_shows_the_terms_and_gets_what_the_store_lacks(server, cli, tmp_path):
    shown = cli("data", "fetch", "--dry-run")
    assert "31 MB" in shown.stdout and "NIED forbids" in shown.stdout and not server.ranges
    assert cli("data", "fetch").returncode == 0
    listed = json.loads(cli("data", "list", "--json").stdout)["data_sets"]
    assert [(each["kind"], each["held"]) for each in listed] == [("avs30", True), ("jivsm", True)]
    assert listed[0]["coverage"] == "6,400 cells of 250m in 4 sheets"
    assert not contents(tmp_path / "downloads")
    assert cli("data", "fetch").returncode == 0 and len(server.ranges) == 2


@pytest.mark.parametrize("has_ranges", [True, False])
def test_a_cut_download_goes_on_by_itself(server, cli, has_ranges):
    server.cuts, server.has_ranges = [2**15, 2**16], has_ranges
    assert cli("data", "fetch", "avs30").returncode == 0  # and so its SHA-256 is right
    assert server.ranges == [None, f"bytes={2**15}-", f"bytes={2**16}-"]


@pytest.mark.parametrize("is_reissued", [False, True])
def test_a_failed_download_leaves_the_store_and_is_resumed_later(
    server, cli, own_store, tmp_path, is_reissued
):
    add(tmp_path, earlier=jivsm_dat(range(2)))
    before, server.cuts = contents(own_store), [2**16] * 3
    failed = cli("data", "fetch", "jivsm")
    assert failed.returncode == 1 and contents(own_store) == before
    assert "broke off after 65,536 bytes" in failed.stderr and "hpcseis data add" in failed.stderr
    if is_reissued:
        server.files[CRUST] = zipped("west.dat", jivsm_dat())
    assert cli("data", "fetch", "jivsm").returncode == 0
    assert server.ranges[-1] == f"bytes={2**16}-"
    assert store.find("jivsm").coverage.startswith(f"{33 * 33:,} cells")


@pytest.mark.parametrize(
    ("kind", "content", "status", "said"),
    [
        ("avs30", None, None, "answered 404"),
        ("avs30", b"", 503, "answered 503"),
        ("avs30", zipped("a.csv", avs30_csv(ten_km=[493007])), None, "SHA-256 differs"),
        ("jivsm", b"<html>Moved</html>", None, "answered with a web page"),
        ("jivsm", zipped("readme.txt", "Moved"), None, "JIVSM_V1R.zip: holds no file of JIVSM"),
        ("jivsm", zipped("w.dat", jivsm_dat())[:-100], None, "damaged or cut off"),
    ],
    ids=["moved", "down", "altered", "page", "other", "cut"],
)
def test_a_wrong_answer_gives_the_manual_route_and_spares_the_rest(server, cli, kind, content, status, said):
    name = DATA_SETS[kind].downloads[0].name
    right, server.files[name], server.status = server.files[name], content, status
    failed = cli("data", "fetch")
    assert failed.returncode == 1 and said in failed.stderr
    assert DATA_SETS[kind].downloads[0].url in failed.stderr and "hpcseis data add" in failed.stderr
    assert set(store.entries()) == (set() if status else {"avs30", "jivsm"} - {kind})
    server.files[name], server.status = right, None
    assert cli("data", "fetch").returncode == 0  # nothing of the wrong answer was kept


def test_a_wrong_kind_or_address_is_refused(server, cli, tmp_path):
    assert "choose from avs30, jivsm" in cli("data", "fetch", "soil").stderr
    refused = cli("data", "fetch", "--from", tmp_path)
    assert refused.returncode == 2 and "hpcseis data add" in refused.stderr and not server.ranges


def test_sheets_without_residents_are_passed_over_but_not_all(server, cli, monkeypatch):
    monkeypatch.setitem(DATA_SETS, "population", population.DATA_SET)
    failed = cli("data", "fetch", "population")
    assert failed.returncode == 1 and "answered 404" in failed.stderr and not store.entries()
    for code in (49301567, 53393599):
        server.files[f"tblT001140S{str(code)[:4]}.zip"] = zipped("sheet.txt", estat_txt({code: 60}))
    server.files["tblT001140S3036.zip"] = b"\r\n<!DOCTYPE html><title>Not found</title>"
    assert cli("data", "fetch", "population").returncode == 0
    assert store.find("population").coverage == "120 people, by 1km, in 2 sheets"


def test_one_missing_prefecture_keeps_the_outlines_out_and_only_it_is_fetched_again(server, cli, monkeypatch):
    two = replace(outlines.DATA_SET, downloads=outlines.DATA_SET.downloads[:2])
    monkeypatch.setitem(DATA_SETS, "outlines", two)
    server.files["N03-21_01_210101.json"] = n03_json(
        ("01101", "札幌市", "中央区", (141, 43, 142, 44))
    ).encode()
    assert cli("data", "fetch", "outlines").returncode == 1 and not store.entries()
    server.files["N03-21_02_210101.json"] = n03_json(("02201", None, "青森市", (140, 40, 141, 41))).encode()
    assert cli("data", "fetch", "outlines").returncode == 0 and len(server.ranges) == 3
    assert store.find("outlines").coverage == "2 outlines in 2 prefectures"


def test_no_other_module_imports_a_client_of_the_network():
    clients = r"(?m)^\s*(import|from) (requests|pooch|urllib3|urllib\.request|http|ftplib|obspy\.clients)\b"
    modules = Path(store.__file__).parent.parent.rglob("*.py")
    assert [path for path in modules if re.search(clients, path.read_text("utf-8"))] == [
        Path(fetching.__file__)
    ]
