"""Finished runs whose waves are known in closed form. The maps stage is real; no solver runs."""

import json
import warnings

import numpy as np

import hpcseis
from hpcseis.formats.results.waveforms import GROUPS, create_group
from hpcseis.stages.table import new_run
from tests.small_scenario import write_scenario

ON_THE_EARTH = ('crs = "local"', 'crs = "EPSG:6670"')
JIS_MESH = ("mesh = 1000", 'mesh = "1km"')
NO_SGF = ("[sgf]\nq0 = 100\nq_exponent = 0.8\nfmax_hz = 6\n", "")
STAND_IN = ('kind = "point"', 'kind = "point"\nstand_in = "仮の震源 / a made-up <b>source</b> & no more"')

AWKWARD_NAMES = (
    *('=HYPERLINK("x","y")', "<img src=x onerror=alert(1)> & ]]>", "../../up", "a/b", "a_b", "A_B", "NUL"),
    *("KMMH16", "KMMH17", "S0001", "熊" * 90 + "一", "熊" * 90 + "二", "$x^2$"),
)
NAMES = ("益城", "centre", *AWKWARD_NAMES, "buried")
_STATIONS = "".join(
    f"[[stations]]\nname = {json.dumps(name, ensure_ascii=False)}\n"
    f"north_m = {300 * row - 5000}\neast_m = {6000 - 700 * row}\ndepth_m = {200 * (name == 'buried')}\n"
    for row, name in enumerate(NAMES[2:])
)
MORE_STATIONS = ('"centre"\nnorth_m = 0\neast_m = 500\n', f'"centre"\nnorth_m = 0\neast_m = 500\n{_STATIONS}')

SNAPSHOT_NODES = {"first_north_m": -6000.0, "first_east_m": -6000.0, "spacing_m": 500.0}
SOIL_GAIN = 2.0
_FD_CLOCK, _CLOCK = (-1.37, 0.0713, 320), (0.0, 0.02, 1001)
_HYBRID = {"band_hz": (0.0, 20.0), "fmax_hz": 20.0, "crossover_hz": 0.6}
_ATTRS = {"fd": {"fmax_hz": 0.8}, "sgf": {"fmax_hz": 20.0}, "hybrid": _HYBRID, "surface": _HYBRID}


def strength(north_m, east_m):
    """Differs along both axes, and not alike, so that a flipped or turned map is caught."""
    return 0.2 + np.asarray(north_m) / 60000 + np.asarray(east_m) / 150000


def wave(time_s, hz=1.0, derivative=False):
    """[north, east, up] at a strength of 1: bursts at 10 s, of another size in each component."""
    t, omega = np.asarray(time_s) - 10, 2 * np.pi * hz
    carrier = omega * np.cos(omega * t) - 2 * t / 9 * np.sin(omega * t) if derivative else np.sin(omega * t)
    return np.outer([1.0, -0.6, 0.3], np.exp(-((t / 3) ** 2)) * carrier)


def long_periods(time_s, derivative=False):
    """What is left of the made-up FD wave within its valid band."""
    return wave(time_s, 0.25, derivative)


def patch(north_m, east_m):
    """Where the snapshots move: round 3 km north and 4 km west."""
    return np.exp(-((north_m - 3000) ** 2 + (east_m + 4000) ** 2) / 1200**2)


def make_run(folder, *edits, until="maps"):
    """Write the small scenario's waveform files by hand, let `run_scenario` go on, and return its folder."""
    scenario, out = write_scenario(folder, *edits), folder / "out"
    out.mkdir()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hpcseis.InputWarning)
        run = new_run(hpcseis.load_study(scenario), out)
        for stage in filter(run.hash_of, _ATTRS):
            with run.output(stage, _ATTRS[stage]) as file:
                for group in GROUPS:
                    _write_group(file, stage, group, getattr(run.study, group))
                if stage == "fd":
                    _write_snapshots(file)
        hpcseis.run_scenario(scenario, out, ranks=1, until=until)
    return out


def _fd_wave(time_s):
    return long_periods(time_s) + wave(time_s, 1.3)


def _write_group(file, stage, group, points):
    start_s, dt_s, samples = _FD_CLOCK if stage == "fd" else _CLOCK
    points = points[:0] if (stage, group) == ("surface", "sites") else points
    gain = strength(points.north_m, points.east_m)
    if stage == "surface":
        gain = np.where(points.depth_m > 0, np.nan, SOIL_GAIN * gain)
        file.put(f"{group}/flag", (points.name == "centre").astype(np.uint8))
    velocity = gain[:, None, None] * (_fd_wave if stage == "fd" else wave)(
        start_s + dt_s * np.arange(samples)
    )
    create_group(file, group, points, samples, dt_s, start_s)
    blocks = [((slice(0, len(points)),), velocity.astype("f4"))]
    file.write_blocks(f"{group}/velocity", blocks * bool(len(points)))


def _write_snapshots(file):
    values = _fd_wave(0.25 * np.arange(81)).T[..., None, None] * patch(
        *np.ogrid[-6000:6001:500, -6000:7001:500]
    )
    file.create("snapshots", values.shape, np.float32, SNAPSHOT_NODES | {"start_s": 0.0, "dt_s": 0.25})
    file.write_blocks("snapshots", [((slice(0, len(values)),), values.astype("f4"))])
