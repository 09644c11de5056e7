"""An earthquake small enough to be one point."""

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.source.rates import MomentRate, effective_duration_s
from hpcseis.source.rupture import Kind, Region, Rupture, Subfaults
from hpcseis.source.scaling import RUPTURE_VELOCITY_RATIO, crack_area_m2

DEFAULT_STRESS_PA = 10e6


def point_rupture(
    position_m: tuple[float, float, float],
    mechanism: tuple[float, float, float],
    moment_nm: float,
    rate: MomentRate,
    *,
    stress_pa: float = DEFAULT_STRESS_PA,
    vs_m_s: float = 3400.0,
    density_kg_m3: float = 2700.0,
    fmax_hz: float = 6.0,
    kind: Kind = "crustal",
    tensor_nm: Floats | None = None,
) -> Rupture:
    """Return a rupture of one subfault at north, east and depth, with a strike, dip and rake."""
    area_m2 = crack_area_m2(moment_nm, stress_pa)
    north_m, east_m, depth_m = np.array(position_m, float)[:, None]
    strike, dip, rake = np.array(mechanism, float)[:, None]
    subfault = Subfaults(
        north_m=north_m,
        east_m=east_m,
        depth_m=depth_m,
        strike=strike,
        dip=dip,
        rake=rake,
        length_m=np.zeros(1),
        width_m=np.zeros(1),
        area_m2=np.array([area_m2]),
        moment_nm=np.array([float(moment_nm)]),
        onset_s=np.zeros(1),
        front_m=np.array([position_m], float),
        front_speed_m_s=np.array([np.inf]),
        region=np.zeros(1, int),
        rate=np.zeros(1, int),
    )
    rise_time_s = effective_duration_s(rate)
    region = Region("point", True, area_m2, moment_nm, stress_pa, rise_time_s, vs_m_s, density_kg_m3)
    return Rupture(
        subfaults=subfault,
        regions=(region,),
        rates=(rate,),
        planes=(),
        hypocentre_m=position_m,
        kind=kind,
        vs_m_s=vs_m_s,
        density_kg_m3=density_kg_m3,
        rupture_velocity_m_s=RUPTURE_VELOCITY_RATIO * vs_m_s,
        fmax_hz=fmax_hz,
        tensor_nm=tensor_nm,
    )
