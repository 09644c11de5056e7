"""The soil put back on a simulation, against the closed form of one layer on a half-space."""

import numpy as np
import pytest

from hpcseis.earth.materials import Materials
from hpcseis.site.restoration import StrippedColumn, restore_soil

SOIL, ROCK = (1500, 200, 1800, 40, 20), (3000, 1000, 2200, np.inf, np.inf)
THICKNESS_M, DT_S = 50.0, 0.02
TIME_S = DT_S * np.arange(4096)
PULSE = (TIME_S - 5) * np.exp(-(((TIME_S - 5) / 0.3) ** 2))
OMEGA = 2 * np.pi * np.fft.rfftfreq(TIME_S.size, DT_S)


def waves(transfer):
    """Return three components of the pulse through a function of 1 for S waves or 0 for P waves."""
    return np.fft.irfft(np.fft.rfft(PULSE) * np.array([transfer(1), transfer(1), transfer(0)]))


@pytest.mark.parametrize("depth_m", [0, 30, 50, 400])
def test_a_vertical_wave_is_restored_exactly_at_any_depth(depth_m):
    below_m = max(depth_m - THICKNESS_M, 0)

    def real(wave):
        velocity = SOIL[wave] * (1 + 0.5j / SOIL[3 + wave])
        soil, rock = OMEGA / velocity, OMEGA / ROCK[wave]
        contrast = SOIL[2] * velocity / (ROCK[2] * ROCK[wave])
        cosine, sine = np.cos(soil * THICKNESS_M), contrast * np.sin(soil * THICKNESS_M)
        in_rock = cosine * np.cos(rock * below_m) - sine * np.sin(rock * below_m)
        # The soil takes the place of as much rock between the source and the surface.
        sooner = np.exp(1j * rock * THICKNESS_M)
        return (in_rock if below_m else np.cos(soil * depth_m)) / (cosine + 1j * sine) * sooner

    column = StrippedColumn(Materials(*np.transpose([SOIL, ROCK])), np.array([0, THICKNESS_M]), np.zeros(1))
    surface, buried = (waves(lambda wave, z=z: np.cos(OMEGA * z / ROCK[wave])) for z in (0, below_m))
    restored = restore_soil(column, depth_m, 5000, surface, buried, DT_S)
    assert restored == pytest.approx(waves(real), abs=1e-5 * PULSE.max())
