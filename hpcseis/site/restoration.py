"""Weak motion at a sensor in the real ground, from a simulation whose soil was stripped."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from hpcseis import signal
from hpcseis.arrays import Complexes, Floats
from hpcseis.earth.materials import Materials

THICKEST_SOIL = 0.05
"""In wavelengths of bedrock. Stripping more changes the surface waves, which one column cannot undo."""

_RINGING_S = 60.0


@dataclass(frozen=True, eq=False)
class StrippedColumn:
    """The ground under a sensor: all its layers with their real tops, and the tops of those that remain."""

    materials: Materials
    given_tops_m: Floats
    lifted_tops_m: Floats

    @property
    def stripped(self) -> int:
        """How many layers the simulation leaves out."""
        return len(self.given_tops_m) - len(self.lifted_tops_m)

    def soil_in_wavelengths(self, frequency_hz: float) -> float:
        """Return the stripped thickness over the S wavelength of the layer on which the soil rests."""
        bedrock = self.stripped + np.count_nonzero(self.lifted_tops_m <= 0) - 1
        return float(self.given_tops_m[self.stripped] * frequency_hz / self.materials.vs_m_s[bedrock])

    def lifted_depth_m(self, depth_m: float) -> float:
        """Return where the simulation has a sensor; one in the soil is at its surface."""
        return max(depth_m - float(self.given_tops_m[self.stripped]), 0.0)


def restore_soil(
    column: StrippedColumn,
    depth_m: float,
    source_depth_m: float,
    surface: Floats,
    buried: Floats,
    dt_s: float,
) -> Floats:
    """Return the motion [(north, east, up), time] at `depth_m` below the real ground.

    Parameters
    ----------
    surface, buried : array [3, time]
        The simulated motion at the top of the lifted ground, and at `column.lifted_depth_m(depth_m)`.

    Notes
    -----
    With G and L the motions of the given and the lifted column under one vertical wave from the source's
    depth, the result is buried + surface (G(depth) - L(lifted depth)) / L(0). It is exact for such a wave,
    echoes from deeper layers included, and never divides by the notches of a buried sensor. The horizontals
    are taken as S waves and the vertical as a P wave.
    """
    if column.given_tops_m[column.stripped] == 0:
        return buried
    base_m = max(source_depth_m, depth_m, column.given_tops_m[column.stripped])
    kept = int(np.searchsorted(column.given_tops_m, base_m, side="right"))
    materials, lifted = column.materials[:kept], slice(column.stripped, None)
    length = signal.padded_length(surface.shape[-1], math.ceil(_RINGING_S / dt_s))
    omega = 2 * np.pi * fft.rfftfreq(length, dt_s)

    def change(velocity_m_s: Floats, q: Floats) -> Complexes:
        layers = np.array([velocity_m_s * (1 + 0.5j / q), materials.density_kg_m3])
        (given,) = _motions(layers, column.given_tops_m[:kept], base_m, [depth_m], omega)
        tops_m, depths_m = column.lifted_tops_m[: kept - column.stripped], [0, column.lifted_depth_m(depth_m)]
        on_top, within = _motions(layers[:, lifted], tops_m, base_m, depths_m, omega)
        return (given - within) / on_top

    across, upward = change(materials.vs_m_s, materials.qs), change(materials.vp_m_s, materials.qp)
    spectrum = signal.padded_spectrum(surface, length) * np.array([across, across, upward])
    return buried + fft.irfft(spectrum, length)[:, : surface.shape[-1]]


def _motions(
    layers: Complexes, tops_m: Floats, base_m: float, depths_m: list[float], omega: Floats
) -> list[Complexes]:
    """Return the motion at some depths for a unit wave that rises at `base_m`, by Haskell's matrices."""
    edges_m = np.unique([*tops_m, *depths_m, base_m])
    motion, traction = np.ones(omega.size, complex), np.zeros(omega.size, complex)  # traction is over omega
    at_depth = {0.0: motion}
    for top_m, bottom_m in zip(edges_m, edges_m[1:], strict=False):
        velocity, density = layers[:, np.searchsorted(tops_m, top_m, side="right") - 1]
        phase, impedance = omega * (bottom_m - top_m) / velocity, density * velocity
        motion, traction = (
            motion * np.cos(phase) + traction * np.sin(phase) / impedance,
            traction * np.cos(phase) - motion * np.sin(phase) * impedance,
        )
        at_depth[bottom_m] = motion
    rising = (motion - 1j * traction / layers[:, -1].prod()) / 2
    return [at_depth[depth_m] / rising for depth_m in depths_m]
