"""Frames into a GIF, a WebP or an MP4, one at a time, so that a film's length costs no memory."""

import contextlib
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import GifImagePlugin, Image, ImageChops

from hpcseis.errors import InputError, RunError
from hpcseis.parallel.atomic import atomic_path

SUFFIXES = (".gif", ".webp", ".mp4")

Frames = Callable[[int], Image.Image]
"""Draws the RGB frame of an index."""


def check_film_path(path: Path) -> None:
    """Refuse a name whose format cannot be written here."""
    if path.suffix.lower() not in SUFFIXES or path.is_dir():
        raise InputError(f"--out {path}: name a file that ends in {', '.join(SUFFIXES)}")
    if path.suffix.lower() == ".mp4" and not shutil.which("ffmpeg"):
        raise InputError(f"--out {path}: MP4 needs ffmpeg on PATH; install it, or name a .gif or .webp")


def write_film(
    path: Path, frames: Frames, count: int, frames_a_second: float, palette_from: Image.Image, comment: str
) -> None:
    """Write a looping film in the format of the path's suffix.

    `palette_from` is a picture with every colour of the film, for GIF's one palette. `comment` goes into
    the metadata of a GIF or an MP4.
    """
    with atomic_path(path, durable=False) as partial:
        match path.suffix.lower():
            case ".gif":
                _write_gif(partial, frames, count, frames_a_second, palette_from, comment)
            case ".webp":
                _write_webp(partial, frames, count, frames_a_second)
            case _:
                _write_mp4(partial, frames, count, frames_a_second, comment)


def _write_gif(
    path: Path, frames: Frames, count: int, frames_a_second: float, palette_from: Image.Image, comment: str
) -> None:
    # Pillow's `save` would hold every frame until the last.
    palette, previous = palette_from.quantize(256, Image.Quantize.MAXCOVERAGE), None
    with open(path, "wb") as file:
        for index in range(count):
            frame = frames(index)
            changed = ImageChops.difference(frame, previous).getbbox() if previous else (0, 0, *frame.size)
            box = changed or (0, 0, 1, 1)
            part = frame.crop(box).quantize(palette=palette, dither=Image.Dither.NONE)
            if previous is None:
                info = {"loop": 0, "comment": comment.encode()}
                file.writelines(GifImagePlugin.getheader(part, info=info)[0])
            duration_ms = 10 * round(100 / frames_a_second)
            file.writelines(GifImagePlugin.getdata(part, box[:2], duration=duration_ms, disposal=1))
            previous = frame
        file.write(b";")


def _write_webp(path: Path, frames: Frames, count: int, frames_a_second: float) -> None:
    # Pillow lists `append_images` before it starts, but steps through a picture of many frames by `seek`.
    reel = frames(0)
    vars(reel).update(n_frames=count, seek=lambda index: reel.paste(frames(index)))
    options = {"duration": round(1000 / frames_a_second), "lossless": True, "quality": 10, "method": 0}
    reel.save(path, "WEBP", save_all=True, loop=0, **options)


def _write_mp4(path: Path, frames: Frames, count: int, frames_a_second: float, comment: str) -> None:
    width, height = frames(0).size
    command = [
        *("ffmpeg", "-y", "-loglevel", "error", "-f", "rawvideo", "-pix_fmt", "rgb24"),
        *("-s", f"{width}x{height}", "-framerate", str(frames_a_second), "-i", "pipe:0"),
        *("-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-pix_fmt", "yuv420p", "-q:v", "2"),
        *("-metadata", f"comment={comment}", "-f", "mp4", f"file:{path}"),
    ]
    with tempfile.TemporaryFile() as messages:
        encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=messages, stderr=messages)
        assert encoder.stdin is not None
        try:
            with contextlib.suppress(BrokenPipeError), encoder.stdin:  # its own message says more
                for index in range(count):
                    encoder.stdin.write(frames(index).tobytes())
        finally:
            status = encoder.wait()
        if status:
            messages.seek(0)
            raise RunError(f"ffmpeg failed: {messages.read().decode(errors='replace').strip()[-500:]}")
