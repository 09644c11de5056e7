"""Make a known basin, and the records that a microtremor survey over it would bring home.

    python field_work.py FOLDER

Each site's waves are those of the flat layers beneath it, with incoherent noise and passing traffic.
"""

import argparse
from pathlib import Path

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from hpcseis.arrays import Floats
from hpcseis.earth.model import GroundModel
from hpcseis.formats.ground.layer_table import read_layer_table
from hpcseis.formats.ground.model import write_model
from hpcseis.formats.surveys.result_table import write_rows
from hpcseis.geo.raster import Axis, Raster
from hpcseis.survey.rayleigh import rayleigh_curves
from hpcseis.survey.synthetic_noise import synthetic_noise

BACKGROUND = read_layer_table(Path(__file__).with_name("background.csv"))
HALF_AXES_M = np.array([2800.0, 3400.0])  # north, east
ARRAYS = {"A1": (0, -900), "A2": (0, 1000)}
STATIONS = {
    "H1": (1800, 0),
    "H2": (1300, 1700),
    "H3": (0, 2400),
    "H4": (-1300, 1700),
    "H5": (-1800, 0),
    "H6": (-1300, -1600),
    "H7": (0, -2300),
    "H8": (1300, -1600),
}
RADII_M = (15, 70, 350)
DURATION_S, DT_S = 1800.0, 0.025
CARS = 3


def true_tops_m(north_m: Floats, east_m: Floats) -> Floats:
    """Return the tops [layer, ...] of a lopsided bowl, whose layers are not in proportion."""
    north, east = north_m / HALF_AXES_M[0], east_m / HALF_AXES_M[1]
    bowl = np.clip(1 - north**2 - east**2, 0, 1)
    sunk_m = [
        0 * bowl,
        30 * bowl,
        220 * bowl * (1 - 0.3 * east),
        620 * bowl * (1 + 0.4 * east + 0.15 * north),
    ]
    return np.array(
        [top + sunk for top, sunk in zip(BACKGROUND.tops_m.values[:].ravel(), sunk_m, strict=True)]
    )


def record(folder: Path, centre_m: Floats, sensors_m: dict[str, Floats], seed: int) -> None:
    """Write a miniSEED file for each sensor: three components for the first, and verticals for the others."""
    frequency_hz = np.geomspace(0.05, 0.5 / DT_S, 300)
    curves = rayleigh_curves(true_tops_m(*centre_m), BACKGROUND.materials, frequency_hz)
    offsets_m = np.transpose([*sensors_m.values()])
    motion = synthetic_noise(
        *offsets_m, *vars(curves).values(), duration_s=DURATION_S, dt_s=DT_S, noise=0.1, seed=seed
    )
    random, passing = np.random.default_rng(seed), np.hanning(round(6 / DT_S))
    for start in random.integers(motion.shape[-1] - passing.size, size=CARS):
        shaken = motion[..., start : start + passing.size]
        shaken += 15 * motion.std() * passing * random.normal(size=shaken.shape)
    folder.mkdir(parents=True, exist_ok=True)
    for number, (name, waves) in enumerate(zip(sensors_m, motion.astype(np.float32), strict=True)):
        header = {"network": "XX", "station": name, "delta": DT_S, "starttime": UTCDateTime(2020, 1, 1)}
        traces = [
            Trace(wave, header | {"channel": f"BH{axis}"}) for axis, wave in zip("NEZ", waves, strict=True)
        ]
        Stream(traces[2:] if number else traces).write(str(folder / f"{name}.mseed"), format="MSEED")


def triangles_m(name: str) -> dict[str, Floats]:
    """Return the sensors of nested triangles round a middle one, measured from it."""
    sensors_m = [np.zeros(2)]
    for ring, radius_m in enumerate(RADII_M):
        azimuths = np.radians(60 * ring + np.arange(0, 360, 120))
        sensors_m += list(radius_m * np.column_stack([np.cos(azimuths), np.sin(azimuths)]))
    return {f"{name}S{number}": at_m for number, at_m in enumerate(sensors_m)}


def place(name: str, place_m: Floats, heading: str = "name") -> dict[str, str | float]:
    """Return the start of a row of a table of places."""
    return {heading: name, "north_m": round(place_m[0], 2), "east_m": round(place_m[1], 2)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Make synthetic field records over a known basin.")
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    notes, layout = [f"stand_in: {BACKGROUND.stand_in}"], []
    sites_m = {name: np.array(at_m, dtype=float) for name, at_m in (ARRAYS | STATIONS).items()}
    for seed, (name, centre_m) in enumerate(sites_m.items()):
        if name in ARRAYS:
            sensors_m = triangles_m(name)
            record(folder / "arrays", centre_m, sensors_m, seed)
            layout += [{"site": name} | place(sensor, at_m, "sensor") for sensor, at_m in sensors_m.items()]
        else:
            record(folder / "stations", centre_m, {name: np.zeros(2)}, seed)
    write_rows(folder / "layout.csv", layout, notes)
    write_rows(folder / "sites.csv", [place(name, at_m) for name, at_m in sites_m.items()], notes)

    # The rim, as a geological map would show it.
    rim_m = [
        HALF_AXES_M * [np.cos(azimuth), np.sin(azimuth)] for azimuth in np.radians(np.arange(0, 360, 20))
    ]
    rim = [
        place(f"R{n + 1}", at_m) | {"basement_m": true_tops_m(*at_m)[-1].round(2)}
        for n, at_m in enumerate(rim_m)
    ]
    write_rows(folder / "rim.csv", rim, notes)

    axis = Axis(-5000.0, 100.0, 101)
    tops_m = Raster(axis, axis, true_tops_m(*np.meshgrid(axis.nodes, axis.nodes, indexing="ij")))
    write_model(folder / "true.nc", GroundModel(BACKGROUND.materials, tops_m, stand_in=BACKGROUND.stand_in))
    print(f"wrote {len(ARRAYS)} arrays, {len(STATIONS)} stations, the rim and the true basin into {folder}")


if __name__ == "__main__":
    main()
