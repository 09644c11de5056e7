"""What is given about a fault before the Recipe is applied, in SI."""

from dataclasses import dataclass
from typing import Literal

from hpcseis.source.plane import Patch
from hpcseis.source.rupture import Kind

Propagation = Literal["segments", "multi-hypocentre", "circular"]


@dataclass(frozen=True)
class Segment:
    """One rectangle of a fault. A table needs only its area; None marks what is left to the Recipe.

    Attributes
    ----------
    area_m2
        The area that slips: less than length x width where an overlap is removed.
    asperity_ratios
        Relative areas. Where `asperity_areas_m2` is given they are the same numbers.
    asperity_width_m
        Wa in the background stress.
    patches
        Where the asperities lie.
    joined
        Whether rupture runs straight on from the neighbouring segment; None decides by the geometry.
    identity
        A number made from its place and size, which keys its random rakes.
    """

    name: str
    area_m2: float
    length_m: float | None = None
    width_m: float | None = None
    asperity_ratios: tuple[float, ...] = (1.0,)
    asperity_areas_m2: tuple[float, ...] | None = None
    asperity_stresses_pa: tuple[float, ...] | None = None
    asperity_width_m: float | None = None
    background_stress_pa: float | None = None
    patches: tuple[Patch, ...] | None = None
    rake: float = 90.0
    rake_sd: float = 0.0
    joined: bool | None = None
    identity: int = 0


@dataclass(frozen=True)
class Hypocentre:
    """Where rupture starts: a segment's index, and distances from that segment's origin."""

    segment: int
    along_m: float
    down_m: float


@dataclass(frozen=True)
class Fault:
    """Segments that share one moment and one medium.

    Attributes
    ----------
    stress_drop_pa
        A prescribed mean stress drop; None takes the circular crack's.
    level
        The short-period level that the asperities are sized for, in N m/s²; None takes the crustal law's.
    keeps_level
        Asperities of a given size take the stress that radiates `level`, and not that of the stress drop.
    asperity_fraction
        Total asperity area over fault area; None takes it from the short-period level.
    whole_fault
        Share the moment as if the segments were one, and not segment by segment.
    circular_crack
        Give each region the stress of a crack with its own moment and area.
    segment_rise_time
        Take the segment's width for the rise time in asperities too, and not their own.
    """

    segments: tuple[Segment, ...]
    moment_nm: float
    vs_m_s: float
    density_kg_m3: float
    rupture_velocity_m_s: float
    fmax_hz: float
    name: str = ""
    kind: Kind = "crustal"
    stress_drop_pa: float | None = None
    level: float | None = None
    keeps_level: bool = False
    asperity_fraction: float | None = None
    asperity_slip_ratio: float = 2.0
    whole_fault: bool = False
    circular_crack: bool = False
    segment_rise_time: bool = False
    propagation: Propagation = "segments"
    subfault_m: float = 2000.0

    @property
    def area_m2(self) -> float:
        return sum(segment.area_m2 for segment in self.segments)

    @property
    def rigidity_pa(self) -> float:
        return self.density_kg_m3 * self.vs_m_s**2
