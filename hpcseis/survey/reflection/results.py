"""What the processing of a line gives."""

from dataclasses import dataclass

from hpcseis.arrays import Floats, Ints
from hpcseis.survey.reflection.semblance import Analysis
from hpcseis.survey.reflection.velocity import VelocityPicks


@dataclass(frozen=True)
class Image:
    """The sections of a line and its basement.

    Attributes
    ----------
    distance_m, time_s, depth_m
        The axes: CMPs along the line, two-way time below the floating datum, and depth below the ground.
    stack, migrated : array [CMP, time]
    depth_section, interval_m_s : array [CMP, depth]
    basement_m, basement_time_s, contrast : array [CMP]
        The picked basement, NaN where it is withheld, and its reflection's height over the background.
    head_wave_m_s
        The basement's velocity, if enough first arrivals came through it.
    """

    distance_m: Floats
    time_s: Floats
    depth_m: Floats
    fold: Ints
    stack: Floats
    migrated: Floats
    depth_section: Floats
    interval_m_s: Floats
    picks: VelocityPicks
    analyses: list[Analysis]
    residual_statics_rms_s: float
    basement_m: Floats
    basement_time_s: Floats
    contrast: Floats
    head_wave_m_s: float | None
