"""Compute the waveforms of a case in `references` with pyprop8. It shares no code with the solver."""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import pyprop8
from pyprop8.utils import make_moment_tensor, rtf2xyz

REFERENCES = Path(__file__).parent / "references"
_POINT_SPACING_KM = 0.5
_DECAY_OVER_WINDOW = 7.0  # of the complex frequency, which keeps late waves from wrapping round


def _fault_rows(source: dict[str, Any]) -> list[tuple[float, np.ndarray, np.ndarray, np.ndarray]]:
    """Return the depth, and the norths, easts and delays of each row of points, in km and seconds."""
    length, width = source.get("length_m", 0) / 1e3, source.get("width_m", 0) / 1e3
    counts = [max(1, round(side / _POINT_SPACING_KM)) for side in (length, width)]
    along, down = (
        (np.arange(n) + 0.5) * side / n - side / 2 for n, side in zip(counts, (length, width), strict=True)
    )
    strike, dip = np.radians([source["strike"], source["dip"]])
    return [
        (
            source["depth_m"] / 1e3 + d * np.sin(dip),
            along * np.cos(strike) - d * np.cos(dip) * np.sin(strike),
            along * np.sin(strike) + d * np.cos(dip) * np.cos(strike),
            np.hypot(along + length / 2, d) * 1e3 / source.get("rupture_velocity_m_s", 1),
        )
        for d in down
    ]


def velocities(case: dict[str, Any], time_s: np.ndarray) -> np.ndarray:
    """Return [receiver, time, (north, east, up)] in m/s."""
    source, layers = case["source"], case["layers"]
    thickness_km = np.diff([layer["top_m"] / 1e3 for layer in layers], append=np.inf)
    model = pyprop8.LayeredStructureModel(
        [
            [h, *(layer[key] / 1e3 for key in ("vp", "vs", "rho"))]
            for h, layer in zip(thickness_km, layers, strict=True)
        ]
    )
    window_s = 1.5 * case["duration_s"]
    frequency_hz = np.arange(0, 0.8 / source["sigma_s"], 1 / window_s)
    omega = 2 * np.pi * frequency_hz - 1j * _DECAY_OVER_WINDOW / window_s
    north, east = (np.array([r[key] for r in case["receivers"]]) / 1e3 for key in ("north_m", "east_m"))
    tensor = rtf2xyz(
        make_moment_tensor(source["strike"], source["dip"], source["rake"], source["moment_nm"] * 1e-15, 0, 0)
    )
    rows, spectra = _fault_rows(source), 0
    for depth, row_north, row_east, delay_s in rows:
        x, y = (east[:, None] - row_east).ravel(), (north[:, None] - row_north).ravel()
        # Gauss-Legendre points crowd at small wavenumbers, where the low frequencies' poles lie.
        largest = max(14 / depth, 1.3 * omega[-1].real / min(layer["vs"] / 1e3 for layer in layers))
        nodes, weights = np.polynomial.legendre.leggauss(int(largest * 25) + 200)
        radial, transverse, up = pyprop8.compute_spectra(
            model,
            pyprop8.PointSource(0, 0, depth, tensor, np.zeros((3, 1)), 0),
            pyprop8.ListOfReceivers(x, y),
            omega,
            show_progress=False,
            stencil=lambda k, w: (k, w),
            stencil_kwargs={"k": (nodes + 1) * largest / 2, "w": weights * largest / 2},
        ).transpose(1, 0, 2)
        angle = np.arctan2(y, x)[:, None]
        rotated = [
            radial * np.sin(angle) + transverse * np.cos(angle),
            radial * np.cos(angle) - transverse * np.sin(angle),
            up,
        ]
        by_point = np.reshape(rotated, (3, len(north), len(delay_s), -1)) * np.exp(
            -1j * omega * delay_s[:, None]
        )
        spectra = spectra + by_point.mean(axis=2) / len(rows)
    rate = np.exp(-((omega * source["sigma_s"]) ** 2) / 2 - 1j * omega * source["t0_s"])
    terms = spectra * rate * np.where(frequency_hz > 0, 2, 1) / window_s
    return np.einsum("crf,tf->rtc", terms, np.exp(1j * omega * time_s[:, None])).real


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument(
        "--check", action="store_true", help="compare with the stored files, and write nothing"
    )
    args = parser.parse_args()
    folder = REFERENCES / args.case
    case = json.loads((folder / "case.json").read_text())
    paths = [folder / f"{receiver['name']}.csv" for receiver in case["receivers"]]
    if args.check:
        stored = np.array([np.loadtxt(path, delimiter=",", skiprows=1) for path in paths])
        difference = velocities(case, stored[0, :, 0]) - stored[..., 1:]
        print("relative L2 difference:", np.linalg.norm(difference) / np.linalg.norm(stored[..., 1:]))
        return
    time_s = np.linspace(
        0, case["duration_s"], round(10 * case["duration_s"] / case["source"]["sigma_s"]) + 1
    )
    for path, velocity in zip(paths, velocities(case, time_s), strict=True):
        np.savetxt(
            path, np.column_stack([time_s, velocity]), "%.6g", ",", header="time_s,north,east,up", comments=""
        )


if __name__ == "__main__":
    main()
