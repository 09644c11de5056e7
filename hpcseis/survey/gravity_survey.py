"""All that a gravity survey gives."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.survey.gravity_basement import Basement, TwoLayers
from hpcseis.survey.gravity_grid import GravityGrid
from hpcseis.survey.gravity_regression import Regression


@dataclass(frozen=True, eq=False)
class GravitySurvey:
    """Maps are [y, x] on `grid`, and hold only where `grid.supported`.

    Attributes
    ----------
    axes : tuple of str
        The names of the coordinates: lat and lon, north_m and east_m, or distance_m.
    stations, known_positions : array [point, 2]
        Where gravity, and the depth of basement `known_m`, were measured.
    regression_points : tuple of (residual, top)
        The sites of each regression.
    tops_m : array [regression, y, x]
    """

    name: str
    axes: tuple[str, ...]
    stations: Floats
    grid: GravityGrid
    residual_mgal: Floats
    choices: TwoLayers
    basement: Basement
    known_positions: Floats
    known_m: Floats
    regressions: tuple[Regression, ...]
    regression_points: tuple[tuple[Floats, Floats], ...]
    tops_m: Floats
    stand_ins: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def misfit_mgal(self) -> float:
        """The root mean square of what the fill leaves unexplained."""
        left_mgal = (self.basement.basin_mgal - self.basement.modelled_mgal)[self.grid.supported]
        return math.sqrt(np.mean(left_mgal**2))

    @property
    def depth_at_known_m(self) -> Floats:
        """The inverted depth where it is also known."""
        return self.grid.sampler(self.known_positions) @ self.basement.depth_m.ravel()

    @property
    def known_misfit_m(self) -> float:
        """The root mean square difference from the known depths; NaN without any."""
        return (
            math.sqrt(np.mean((self.depth_at_known_m - self.known_m) ** 2)) if self.known_m.size else math.nan
        )

    def named(self, positions: Floats) -> dict[str, Any]:
        """Return the coordinates of positions [..., 2] by name."""
        return dict(zip(self.axes, positions.T[-len(self.axes) :], strict=True))
