import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.base import archives
from hpcseis.formats.base.archives import Limits, members, only_member, open_files
from hpcseis.formats.recordings.records import read_records
from tests.record_samples import shaking, write_knet


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def tarred(files, links=None):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
        for name, target in (links or {}).items():
            entry = tarfile.TarInfo(name)
            entry.type, entry.linkname = tarfile.SYMTYPE, target
            archive.addfile(entry)
    return buffer.getvalue()


def tar_gzipped(files):
    return gzip.compress(tarred(files), mtime=0)


def unpack(tmp_path, data, **limits):
    (tmp_path / "a").write_bytes(data)
    found = members([tmp_path / "a"], Limits(**limits))
    return {member.name.removeprefix(f"{tmp_path}/"): member.data for member in found}


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress, bz2.compress])
def test_each_compression_holds_a_file_or_a_tar(tmp_path, compress):
    assert unpack(tmp_path, compress(b"1")) == {"a": b"1"}
    assert only_member(tmp_path / "a", 10).named
    assert unpack(tmp_path, compress(tarred({"b": b"1", "c": b"2"}))) == {"a/b": b"1", "a/c": b"2"}
    with pytest.raises(InputError, match="holds several files"):
        only_member(tmp_path / "a", 10)


def test_a_file_too_large_to_hold_is_streamed_from_nested_archives(tmp_path):
    data = np.random.default_rng(0).bytes(5000)
    (tmp_path / "a").write_bytes(zipped({"b.tar.gz": tar_gzipped({"c.CSV": data, "d.pdf": b"1"})}))
    files = open_files(tmp_path / "a", Limits(file_bytes=1000), suffixes=(".csv",))
    assert [[file.read(300), file.read(9000)] for file in files] == [[data[:300], data[300:]]]
    with pytest.raises(InputError, match="c.CSV: larger than the limit"):
        only_member(tmp_path / "a", 1000)


def test_a_download_of_archives_in_archives_reads_like_its_folder(tmp_path):
    folder = write_knet(tmp_path / "plain", shaking())
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    inner = tar_gzipped({**files, "KMM006.wave.ps.gz": gzip.compress(b"%!PS"), "._KMM006.NS": b"\0\5"})
    (tmp_path / "event.zip").write_bytes(zipped({"all.tar": tarred({"knt.tar.gz": inner})}))
    with pytest.warns(InputWarning, match="passed over 1 file.*KMM006.wave.ps.gz"):
        (packed,), (both,) = read_records(tmp_path / "event.zip"), read_records(tmp_path)
    np.testing.assert_array_equal(packed.motion, read_records(folder)[0].motion)
    np.testing.assert_array_equal(packed.motion, both.motion)


def test_shift_jis_names_in_a_zip_are_decoded(tmp_path):
    assert list(unpack(tmp_path, zipped({"XXXX.csv": b"1"}).replace(b"XXXX", "熊本".encode("cp932")))) == [
        "a/熊本.csv"
    ]


def test_nothing_is_written_and_no_link_is_followed(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "other").write_text("not in the archive")
    found = unpack(tmp_path / "in", tarred({"../escaped": b"1"}, links={"link": str(tmp_path / "other")}))
    assert list(found.values()) == [b"1"]
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a", "in", "other"]


@pytest.mark.parametrize(
    "pack",
    [
        zipped,
        tar_gzipped,
        lambda files: gzip.compress(b"".join(files.values())),
        lambda files: zipped({name: gzip.compress(data) for name, data in files.items()}),
        lambda files: tar_gzipped({f".{name}": data for name, data in files.items()}),
    ],
)
def test_an_archive_that_swells_past_its_limit_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(archives, "_ANY_EXPANSION_BYTES", 2**20)
    with pytest.raises(InputError, match="a: holds more than the limit of"):
        unpack(tmp_path, pack({str(n): bytes(2**19) for n in range(8)}))


def test_depth_count_and_size_are_limited(tmp_path):
    data = b"1"
    for _ in range(archives.MAX_NESTING + 1):
        data = zipped({"z": data})
    with pytest.raises(InputError, match="more than 5 deep"):
        unpack(tmp_path, data)
    for pack in (zipped, tarred):
        with pytest.raises(InputError, match="limit of 10 files"):
            unpack(tmp_path, pack({str(n): b"" for n in range(11)}), files=10)
    os.truncate(tmp_path / "a", 0)
    os.truncate(tmp_path / "a", Limits().file_bytes + 1)
    with pytest.raises(InputError, match="limit of 512 MB for one file"):
        list(members([tmp_path / "a"]))


def test_a_pipe_is_refused_without_waiting_on_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert list(members([tmp_path])) == []
    with pytest.raises(InputError, match="not an ordinary file"):
        list(members([tmp_path / "pipe"]))


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.sampled_from([zipped, tarred, tar_gzipped]), st.integers(600, 4000))
def test_a_cut_off_archive_is_never_taken_for_a_smaller_one(tmp_path_factory, pack, length):
    files = {name: np.random.default_rng(n).bytes(1024) for n, name in enumerate("bcde")}
    with pytest.raises(InputError, match="damaged or cut off"):
        unpack(tmp_path_factory.getbasetemp(), pack(files)[:length])
