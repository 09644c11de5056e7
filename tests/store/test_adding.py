import shutil
import zipfile

import pytest

from hpcseis import store
from hpcseis.errors import InputError
from hpcseis.store.adding import add_files
from hpcseis.store.data_set import DataSet, Indexed
from hpcseis.store.table import DATA_SETS


class Notes:
    def __init__(self, folder, held):
        self.folder, self.texts = folder, []

    def add(self, file):
        if "damaged" in file.head:
            raise InputError(f"{file.name} is damaged")
        self.texts.append(file.read_bytes())

    def finish(self):
        (self.folder / "notes.txt").write_bytes(b"".join(sorted(self.texts)))
        return Indexed("2024", f"{len(self.texts)} notes")


@pytest.fixture
def notes(own_store, monkeypatch, tmp_path):
    def recognises(file):
        return file.head.startswith("NOTE")

    monkeypatch.setitem(
        DATA_SETS, "notes", DataSet("notes", "Notes", "us", "", "", "", (), recognises, Notes)
    )

    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_an_empty_store_holds_nothing_and_is_not_made_by_looking(own_store):
    assert store.find("avs30") is None
    assert not own_store.exists()


def test_a_file_is_known_by_content_in_a_renamed_archive(notes, tmp_path):
    with zipfile.ZipFile(tmp_path / "download.bin", "w") as archive:
        archive.writestr("deep/er/a.xyz", "NOTE one")
        archive.writestr("rules.pdf", b"%PDF\x00\x01\xff\xfe" * 50)
    add_files([tmp_path / "download.bin"])
    entry = store.find("notes")
    assert (entry.folder / "notes.txt").read_text() == "NOTE one"
    assert entry.citation == "Notes 2024 (us)"


def test_the_hash_follows_the_content_and_the_old_folder_goes(notes):
    (first,) = add_files([notes("a", "NOTE one")])
    assert add_files([notes("b", "NOTE one")]) == [first]
    (second,) = add_files([notes("a", "NOTE two")])
    assert second.content_hash != first.content_hash
    assert not first.folder.exists()


@pytest.mark.parametrize("text", ["NOTE damaged", "something else"])
def test_a_failure_leaves_the_store_as_it_was(notes, own_store, text):
    add_files([notes("a", "NOTE one")])
    before = store.entries(), sorted(own_store.rglob("*"))
    with pytest.raises(InputError, match="bad"):
        add_files([notes("a", "NOTE two"), notes("bad", text)])
    assert (store.entries(), sorted(own_store.rglob("*"))) == before


def test_a_store_can_be_moved(notes, own_store, monkeypatch, tmp_path):
    add_files([notes("a", "NOTE one")])
    monkeypatch.setenv("HPCSEIS_DATA", str(shutil.move(own_store, tmp_path / "cluster")))
    assert (store.find("notes").folder / "notes.txt").read_text() == "NOTE one"
