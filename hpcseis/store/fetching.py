"""Downloading a data set into the store. This is the only module of hpcseis that uses the network."""

import hashlib
import logging
import os
import re
import shutil
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Protocol

import platformdirs
import pooch
import requests

from hpcseis.errors import InputError, RunError
from hpcseis.store.adding import add_files
from hpcseis.store.data_set import DataSet, Download
from hpcseis.store.manifest import Entry
from hpcseis.version import VERSION

TIMEOUT_S = 60.0
RETRY_PAUSES_S = (1.0, 5.0)
"""After a try that gained nothing. One that gained something is always followed by another."""

_CHUNK_BYTES = 2**14


class Bar(Protocol):
    def update(self, done: float) -> None: ...


Bars = Callable[[str, float, float], AbstractContextManager[Bar]]
"""Gives a progress bar for a label, a total and the amount done. A total of 0 shows none."""


class _Refused(Exception):
    """An answer that another try would not change."""


class _Absent(_Refused):
    """The server has no such file."""


def downloads_folder() -> Path:
    """Return where files wait until they are indexed: outside the store, which a failure must not change."""
    return platformdirs.user_cache_path("hpcseis", False) / "downloads"


def addresses(data_set: DataSet, server: str | None) -> list[str]:
    """Return where each file is sought: at its publisher, or under its own name on `server`."""
    server = server or os.environ.get("HPCSEIS_DATA_FROM")
    if server and not re.match(r"https?://[^/]", server):
        raise InputError(
            f"--from, or HPCSEIS_DATA_FROM, is {server!r}, which is no http or https address; "
            "files on disk go to `hpcseis data add`"
        )
    return [f"{server.rstrip('/')}/{each.name}" if server else each.url for each in data_set.downloads]


def fetch_data_set(data_set: DataSet, bars: Bars, server: str | None = None) -> Entry:
    """Download, check and index one data set. What a cut download got is kept for the next call."""
    urls = addresses(data_set, server)
    folder = downloads_folder() / f"{data_set.kind}-{hashlib.sha256(str(urls).encode()).hexdigest()[:12]}"
    pooch.get_logger().setLevel(logging.ERROR)
    try:
        files = _fetch_all(data_set, urls, folder, bars)
    except _Refused as reason:
        raise RunError(_with_manual_route(data_set, str(reason))) from None
    try:
        (entry,) = add_files(files, only=data_set.kind)
    except InputError as error:
        if str(folder) not in str(error):  # the store's fault, not the files'
            raise
        shutil.rmtree(folder)
        said = str(error).replace(f"{folder}{os.sep}", "")
        raise RunError(_with_manual_route(data_set, f"what came is unusable: {said}")) from None
    shutil.rmtree(folder)
    return entry


def manual_route(data_set: DataSet) -> str:
    """Say how to do without `fetch`."""
    files = data_set.downloads
    wanted = f"{files[0].url}, or its successor," if len(files) == 1 else "it"
    return f"download {wanted} by way of {data_set.page} and give it to `hpcseis data add`"


def _with_manual_route(data_set: DataSet, reason: str) -> str:
    return (
        f"{data_set.title} was not fetched, and the store is as it was: {reason}. "
        f"Try again later, which resumes; or {manual_route(data_set)}"
    )


def _fetch_all(data_set: DataSet, urls: list[str], folder: Path, bars: Bars) -> list[Path]:
    """Return the files that the server has. A large one gets a bar, and many share one."""
    if len(urls) == 1:
        return [_fetch(data_set.downloads[0], urls[0], folder, bars)]
    files = []
    with bars(f"{len(urls)} files", len(urls), 0) as shown:
        for done, (download, url) in enumerate(zip(data_set.downloads, urls, strict=True), start=1):
            try:
                files.append(_fetch(download, url, folder, lambda label, _, done: bars(label, 0, done)))
            except _Absent:
                if not download.may_be_absent or (done == len(urls) and not files):
                    raise
            shown.update(done)
    return files


def _fetch(download: Download, url: str, folder: Path, bars: Bars) -> Path:
    name = re.sub(r"[^\w.-]", "_", download.name)

    def downloader(url: str, whole: str, _pooch: Any) -> None:
        part = folder / f"{name}.part"
        _keep_trying(url, part, lambda total, done: bars(download.name, total, done))
        if _is_web_page(part):
            part.unlink()
            raise _Absent(f"{url} answered with a web page, so the file may have moved")
        part.replace(whole)

    try:
        return Path(pooch.retrieve(url, download.sha256, name, folder, downloader=downloader))
    except ValueError:
        raise _Refused(f"{url} is not the file that was expected (its SHA-256 differs)") from None


def _keep_trying(url: str, part: Path, bar: Callable[[float, float], AbstractContextManager[Bar]]) -> None:
    pauses_s, most_bytes = list(RETRY_PAUSES_S), _size(part)
    while True:
        try:
            return _continue(url, part, bar)
        except requests.RequestException as error:
            if _size(part) > most_bytes:
                most_bytes = _size(part)
            elif pauses_s:
                time.sleep(pauses_s.pop(0))
            else:
                raise _Refused(f"{url} {_failure(error, _size(part))}") from None


def _continue(url: str, part: Path, bar: Callable[[float, float], AbstractContextManager[Bar]]) -> None:
    """Append the rest of a file to its part, unless the server's file is no longer the one that was begun."""
    version_file, held = part.with_suffix(".version"), _size(part)
    headers = {"User-Agent": f"hpcseis/{VERSION}", "Accept-Encoding": "identity"}
    if held:
        headers["Range"] = f"bytes={held}-"
        if version := version_file.read_text("latin-1") if version_file.exists() else "":
            headers["If-Range"] = version
    with requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_S) as answer:
        status, said = answer.status_code, answer.headers
        is_rest = status == 206 and said.get("Content-Range", "").startswith(f"bytes {held}-")
        if held and status in (206, 416) and not is_rest:
            part.unlink()
            return _continue(url, part, bar)
        if status < 500 and status != 200 and not is_rest:
            raise (_Absent if status == 404 else _Refused)(f"{url} answered {status} {answer.reason}")
        answer.raise_for_status()
        tag, done = said.get("ETag", "W/"), held * is_rest
        version_file.write_text(said.get("Last-Modified", "") if tag.startswith("W/") else tag, "latin-1")
        total = done + int(said["Content-Length"]) if said.get("Content-Length", "").isdecimal() else 0
        with open(part, "ab" if is_rest else "wb") as file, bar(total, done) as shown:
            for chunk in answer.iter_content(_CHUNK_BYTES):
                shown.update(done := done + file.write(chunk))
        if done < total:
            raise requests.ConnectionError


def _is_web_page(path: Path) -> bool:
    """Some sites answer 200 with a page that says that they have no such file."""
    with open(path, "rb") as file:
        return bool(re.match(rb"\W*<(!doctype html|html)", file.read(512), re.IGNORECASE))


def _size(part: Path) -> int:
    return part.stat().st_size if part.exists() else 0


def _failure(error: requests.RequestException, held_bytes: int) -> str:
    if error.response is not None:
        return f"answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, requests.exceptions.SSLError):
        return "has a certificate that cannot be trusted"
    return f"broke off after {held_bytes:,} bytes" if held_bytes else "cannot be reached"
