"""The wavefield film, on snapshots in which one patch of ground moves."""

import shutil
import subprocess
import weakref

import h5py
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image, ImageSequence

import hpcseis
from hpcseis.commands import animate
from hpcseis.formats.exports import film
from hpcseis.report.animation import velocity_scale
from tests import made_run as made


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return made.make_run(tmp_path_factory.mktemp("run"), made.ON_THE_EARTH, made.STAND_IN)


@pytest.fixture
def drawn(monkeypatch):
    """The painters that films were made with."""
    painters = []

    class Noted(animate.WavefieldFrames):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            painters.append(self)

    monkeypatch.setattr(animate, "WavefieldFrames", Noted)
    return painters


def frames_of(path):
    with Image.open(path) as file:
        return [np.array(frame.convert("RGB")).astype(int) for frame in ImageSequence.Iterator(file)]


@pytest.mark.parametrize(("suffix", "component"), [("gif", "horizontal"), ("webp", "east")])
def test_each_frame_shows_the_low_passed_wave_at_its_place(run, tmp_path, cli, drawn, suffix, component):
    path = tmp_path / f"film.{suffix}"
    words = "--every", 12, "--component", component, "--max-cm-s", 100, "--language", "en"
    assert cli("animate", run, "--out", path, *words).returncode == 0
    frames, axes, scale = frames_of(path), drawn[0]._axes, velocity_scale(100, component != "horizontal")
    assert len(frames) == 7

    def colour(frame, north_m, east_m):
        x, y = axes.transData.transform((east_m / 1e3, north_m / 1e3))
        return frames[frame][int(len(frames[0]) - y), int(x)]

    for frame in 2, 3, 4:
        north, east, _ = made.long_periods([3 * frame + 0.0])[:, 0]
        value_cm_s = 100 * made.patch(3060, -4060) * (east if component == "east" else np.hypot(north, east))
        expected = scale.colours[np.searchsorted(scale.edges, value_cm_s)]
        at_rest = colour(0, 3060, -4060)
        wanted = at_rest if expected == "none" else 255 * np.array(to_rgb(expected))
        np.testing.assert_allclose(colour(frame, 3060, -4060), wanted, atol=12)  # GIF has 256 colours
        assert (expected == "none") == (frame != 3)
    for mirrored in (-3060, -4060), (3060, 5060), (-4060, 3060):
        np.testing.assert_array_equal(colour(3, *mirrored), colour(0, *mirrored))
    assert (frames[0] != frames[1]).any()  # only the clock has moved
    caption = " ".join(text.get_text() for text in axes.figure.texts)
    assert "STAND-IN DATA: a made-up <b>source</b>" in caption and "Valid band 0–0.8 Hz" in caption


def test_snapshots_too_far_apart_to_filter_say_so(run, tmp_path, drawn):
    shutil.copy(run / "fd.h5", tmp_path)
    with h5py.File(tmp_path / "fd.h5", "r+") as file:
        file["snapshots"].attrs["dt_s"] = 1.0
    with pytest.warns(hpcseis.InputWarning, match="fault is not drawn"):
        assert hpcseis.animate_run(tmp_path, every=99, language="en") == tmp_path / "wavefield.gif"
    assert any("too far apart" in text.get_text() for text in drawn[0]._axes.figure.texts)


@pytest.mark.parametrize("suffix", film.SUFFIXES)
def test_a_film_holds_only_a_few_frames_at_a_time(tmp_path, needs, suffix):
    if suffix == ".mp4":
        needs("ffmpeg")
    made_frames, most = [], 0

    def frame(index):
        nonlocal most
        picture = Image.new("RGB", (33, 21), (8 * index, 0, 0))
        made_frames.append(weakref.ref(picture))
        most = max(most, sum(alive() is not None for alive in made_frames))
        return picture

    path = tmp_path / f"-a:b{suffix}"
    palette = Image.fromarray(np.outer(8 * np.arange(30), [1, 0, 0]).astype(np.uint8)[None])
    film.write_film(path, frame, 30, 5, palette, "注")
    if suffix == ".mp4":
        command = ["ffmpeg", "-i", f"file:{path}", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
        frames = np.frombuffer(subprocess.run(command, capture_output=True).stdout, np.uint8)
        frames = frames.reshape(-1, 22, 34, 3)
    else:
        frames = frames_of(path)
    np.testing.assert_allclose(
        [one[5, 5, 0] for one in frames], 8 * np.arange(30), atol=4 * (suffix == ".mp4")
    )
    assert most <= 3


def test_what_cannot_be_filmed_is_refused_with_its_cure(run, tmp_path, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    shutil.copy(run / "fd.h5", tmp_path)
    with h5py.File(tmp_path / "fd.h5", "r+") as file:
        del file["snapshots"]
        file.create_dataset("snapshots", (0, 3, 5, 5), "f4")
    (tmp_path / "maps").mkdir()
    shutil.copy(run / "maps.nc", tmp_path / "maps")
    for words, cure in (
        ([run, "--out", tmp_path / "a.mp4"], "ffmpeg"),
        ([run, "--out", tmp_path / "a.avi"], ".webp"),
        ([run, "--fps", "nan"], "--fps"),
        ([run, "--max-cm-s", "0"], "--max-cm-s"),
        ([tmp_path], "snapshot_every_s"),
        ([tmp_path / "maps"], "[fd]"),
    ):
        done = cli("animate", *words)
        assert done.returncode == 2 and cure in done.stderr
