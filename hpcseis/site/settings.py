"""The settings of the soil methods, apart from the methods, which are slow to import."""

from dataclasses import dataclass
from typing import Literal

Method = Literal["linear", "equivalent-linear", "nonlinear"]


@dataclass(frozen=True)
class Settings:
    """How a column is computed. The defaults are those of the Kumamoto report where it gives them.

    `borehole` takes the input as the motion within the top of the half-space, not on its outcrop.
    `strain_ratio`, `tolerance` and `max_iterations` steer the equivalent-linear iteration.
    `sublayer_hz` and `friction_angle_deg` are those of `Sublayers`; the nonlinear method cuts finer.
    """

    method: Method = "equivalent-linear"
    borehole: bool = False
    strain_ratio: float = 0.65
    tolerance: float = 0.05
    max_iterations: int = 30
    sublayer_hz: float = 10.0
    friction_angle_deg: float = 0.0
