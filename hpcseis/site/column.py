"""A soil column on an elastic half-space, and the sublayers that the methods work on."""

from dataclasses import dataclass, replace

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.site.curves import Curve

GRAVITY_M_S2 = 9.80665
WATER_DEPTH_M = 1.0
"""The depth of the water table where none is given."""

_WATER_DENSITY_KG_M3 = 1000.0
_EARTH_PRESSURE_AT_REST = 0.5
_LEAST_STRESS_PA = 1000.0
_LINEAR_DAMPING = 0.01
_SUBLAYERS_PER_WAVELENGTH = 10
_TRANSITION_STRAIN = 1e-3
_GREATEST_DAMPING = 0.49
_THINNEST_REMNANT_M = 0.05


@dataclass(frozen=True)
class Column:
    """Layers from the top down. Every array but `thickness_m` ends with the half-space.

    `damping` is the small-strain ratio; NaN takes the curve's own, or 1 % in a linear layer.
    A layer whose curve is None stays linear. `strength_pa` is NaN where it is not given.
    """

    thickness_m: Floats
    vs_m_s: Floats
    vp_m_s: Floats
    density_kg_m3: Floats
    damping: Floats
    strength_pa: Floats
    curves: tuple[Curve | None, ...]
    water_depth_m: float = WATER_DEPTH_M

    @property
    def avs30_m_s(self) -> float:
        """The travel-time average of Vs over the top 30 m."""
        bottoms = np.minimum(np.append(np.cumsum(self.thickness_m), np.inf), 30.0)
        return float(30.0 / np.sum(np.diff(bottoms, prepend=0.0) / self.vs_m_s))

    def ending_at(self, depth_m: float) -> "Column":
        """Return the column with its half-space at another depth, made of the material that lies there."""
        tops_m = np.append(0, np.cumsum(self.thickness_m))
        count = int(np.sum(tops_m < depth_m - _THINNEST_REMNANT_M))
        rows = np.minimum(np.arange(count + 1), tops_m.size - 1)
        if count and (count == tops_m.size or tops_m[count] > depth_m + _THINNEST_REMNANT_M):
            rows[-1] = count - 1
        return replace(
            self,
            thickness_m=np.diff(np.append(tops_m[:count], depth_m)),
            vs_m_s=self.vs_m_s[rows],
            vp_m_s=self.vp_m_s[rows],
            density_kg_m3=self.density_kg_m3[rows],
            damping=self.damping[rows],
            strength_pa=self.strength_pa[rows],
            curves=(*(self.curves[row] for row in rows[:-1]), None),
        )


class Sublayers:
    """A column cut into slices, each with the stress and curves of its middle. Arrays omit the half-space.

    Parameters
    ----------
    column
        The layers to cut.
    frequency_hz
        No slice is thicker than a tenth of the small-strain wavelength at this frequency; 0 cuts nothing.
    friction_angle_deg
        A soil with no strength of its own gets sigma_v' tan(phi), if its curve ends at a lower stress.
    """

    def __init__(self, column: Column, frequency_hz: float, friction_angle_deg: float = 0.0) -> None:
        tenths = _SUBLAYERS_PER_WAVELENGTH * frequency_hz * column.thickness_m / column.vs_m_s[:-1]
        pieces = np.maximum(np.ceil(tenths - 1e-9), 1).astype(int)
        self.column = column
        self.layer: Ints = np.repeat(np.arange(pieces.size), pieces)
        self.thickness_m: Floats = (column.thickness_m / pieces)[self.layer]
        self.depth_m: Floats = np.cumsum(self.thickness_m) - self.thickness_m / 2
        self.vs_m_s: Floats = column.vs_m_s[self.layer]
        self.density_kg_m3: Floats = column.density_kg_m3[self.layer]
        self.modulus_pa: Floats = self.density_kg_m3 * self.vs_m_s**2
        self.base_damping = _LINEAR_DAMPING if np.isnan(column.damping[-1]) else float(column.damping[-1])

        mass = self.density_kg_m3 * self.thickness_m
        water = _WATER_DENSITY_KG_M3 * np.maximum(self.depth_m - column.water_depth_m, 0)
        vertical_pa = np.maximum(GRAVITY_M_S2 * (np.cumsum(mass) - mass / 2 - water), _LEAST_STRESS_PA)
        self.mean_stress_pa: Floats = vertical_pa * (1 + 2 * _EARTH_PRESSURE_AT_REST) / 3

        curves = column.curves[:-1]
        self._groups = [
            (curve, np.flatnonzero(np.array([other == curve for other in curves])[self.layer]))
            for curve in dict.fromkeys(curves)
            if curve is not None
        ]
        self.last_strain: Floats = np.array([c.last_strain if c else np.inf for c in curves])[self.layer]
        self.is_soil = np.isfinite(self.last_strain)

        own_damping = self._plain_curves(np.zeros((len(self), 1)))[1][:, 0]
        given = column.damping[self.layer]
        self.damping: Floats = np.where(np.isnan(given), own_damping, given)
        self._damping_shift = (self.damping - own_damping)[:, None]

        strength = column.strength_pa[self.layer]
        if friction_angle_deg:
            friction = vertical_pa * np.tan(np.radians(friction_angle_deg))
            end = np.where(self.is_soil, self.last_strain, 0)
            implied = self.modulus_pa * end * self._plain_curves(end[:, None])[0][:, 0]
            strength = np.where(np.isnan(strength) & (friction > implied), friction, strength)
        self.strength_pa: Floats = np.where(self.is_soil, strength, np.nan)
        self._strong = np.flatnonzero(np.isfinite(self.strength_pa))
        if self._strong.size:
            # Stresses are over G0 here, so that they compare with strains.
            around = np.tile(_TRANSITION_STRAIN * np.array([0.99, 1.0, 1.01]), (len(self), 1))
            stress = (around * self._plain_curves(around)[0])[self._strong]
            self._limit = (self.strength_pa / self.modulus_pa)[self._strong, None]
            self._transition_stress = stress[:, 1:2]
            self._transition_slope = np.maximum(stress[:, 2:] - stress[:, :1], 0) / (
                0.02 * _TRANSITION_STRAIN
            )

    def __len__(self) -> int:
        return self.layer.size

    def curves_at(self, strain: Floats) -> tuple[Floats, Floats]:
        """Return G/G0 and the damping ratio at `strain`, which is [sublayer] or [sublayer, any].

        Damping starts from the layer's small-strain ratio and rises as its curve does. Where there is a
        strength, stress stops at it; and where the curve would fall short of it, stress leaves the curve
        at 0.1 % strain along a tangent hyperbola that tends to it (after Yee et al. 2013).
        """
        table = np.maximum(strain, 1e-12).reshape(len(self), -1)
        ratio, damping = self._plain_curves(table)
        if self._strong.size:
            amplitude = table[self._strong]
            along_tangent = self._transition_slope * np.maximum(amplitude - _TRANSITION_STRAIN, 0)
            room = np.maximum(self._limit - self._transition_stress, 1e-30)
            hyperbola = self._transition_stress + along_tangent / (1 + along_tangent / room)
            raised = np.where(amplitude > _TRANSITION_STRAIN, hyperbola / amplitude, 0)
            ratio[self._strong] = np.minimum(np.maximum(ratio[self._strong], raised), self._limit / amplitude)
        damping = np.clip(damping + self._damping_shift, 0, _GREATEST_DAMPING)
        return ratio.reshape(strain.shape), damping.reshape(strain.shape)

    def _plain_curves(self, strain: Floats) -> tuple[Floats, Floats]:
        ratio, damping = np.ones(strain.shape), np.full(strain.shape, _LINEAR_DAMPING)
        for curve, rows in self._groups:
            ratio[rows], damping[rows] = curve.at(strain[rows], self.mean_stress_pa[rows, None])
        return ratio, damping
