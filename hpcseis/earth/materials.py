"""The elastic and anelastic properties of layers, and which of them are possible."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.errors import InputError

VS_RANGE_M_S = (20.0, 8000.0)
VP_RANGE_M_S = (50.0, 15000.0)
DENSITY_RANGE_KG_M3 = (500.0, 14000.0)
MIN_Q = 2.0
SEISMIC_BEDROCK_VS_M_S = 3000.0
# The Q of layers from each Vs upwards, as in Table 29 of the Kumamoto report.
_Q_FROM_VS_M_S = {0: 60.0, 600: 100.0, 1000: 150.0, 2000: 200.0, 3100: 300.0}


@dataclass(frozen=True, eq=False)
class Materials:
    """Float64 arrays by layer, from the top down. Q is infinite where a layer is elastic."""

    vp_m_s: Floats
    vs_m_s: Floats
    density_kg_m3: Floats
    qp: Floats
    qs: Floats

    def __post_init__(self) -> None:
        shape = np.atleast_1d(self.vs_m_s).shape
        for field in fields(self):
            values = np.broadcast_to(getattr(self, field.name), shape)
            object.__setattr__(self, field.name, np.array(values, dtype=float))

    def __len__(self) -> int:
        return len(self.vs_m_s)

    def __getitem__(self, index: Any) -> "Materials":
        """Return the layers picked by a slice, a mask or indices."""
        return Materials(*self.table[:, index])

    @property
    def table(self) -> Floats:
        """The five properties as one array [property, layer]."""
        return np.array([getattr(self, field.name) for field in fields(self)])


def largest_qp(vp_m_s: Any, vs_m_s: Any, qs: Any) -> Any:
    """Return the Qp of a material that loses energy in shear alone.

    Notes
    -----
    1/Qp = L/Qs + (1 - L)/Qκ with L = (4/3)(Vs/Vp)². A larger Qp needs a negative Qκ, with which pure
    compression would create energy.
    """
    return 0.75 * (vp_m_s / vs_m_s) ** 2 * qs


def check_materials(materials: Materials, place: Callable[[int], str]) -> None:
    """Refuse the first impossible layer; `place(index)` says where the user finds it."""
    for index, layer in enumerate(materials.table.T):
        if fault := _fault(*layer):
            raise InputError(f"{place(index)}: {fault}")


def _fault(vp: float, vs: float, density: float, qp: float, qs: float) -> str:
    if vs == 0:
        return "vs_m_s = 0 is a fluid or a cavity, which cannot be modelled; leave the layer out"
    for key, value, (low, high), slip in (
        ("vs_m_s", vs, VS_RANGE_M_S, "km/s"),
        ("vp_m_s", vp, VP_RANGE_M_S, "km/s"),
        ("density_kg_m3", density, DENSITY_RANGE_KG_M3, "g/cm3"),
    ):
        if not low <= value <= high:
            hint = f"; it looks like {slip}, so write {1000 * value:g}" if low <= 1000 * value <= high else ""
            return f"{key} = {value:g} is not between {low:g} and {high:g}{hint}"
    if vp <= vs * math.sqrt(4 / 3):
        hint = "; are the two swapped?" if vp < vs else ""
        return f"vp_m_s = {vp:g} must exceed 1.155 times vs_m_s = {vs:g} for a positive bulk modulus{hint}"
    for key, value in (("qs", qs), ("qp", qp)):
        if not value >= MIN_Q:
            return (
                f"{key} = {value:g} must be at least {MIN_Q:g} (Q = 1 / (2 x damping)); omit it for no loss"
            )
    # Published tables round Q, so a pair on the limit may pass it slightly.
    if qp > 1.01 * (limit := largest_qp(vp, vs, qs)):
        return (
            f"qp = {qp:g} with qs = {qs:g} would create energy in compression; "
            f"with these speeds qp can be at most {limit:.4g}"
        )
    return ""


def usual_q(vs_m_s: Floats) -> Floats:
    """Return the Q, for both P and S, that the Kumamoto report gives layers of these speeds."""
    return np.array(list(_Q_FROM_VS_M_S.values()))[np.digitize(vs_m_s, list(_Q_FROM_VS_M_S)) - 1]


def seismic_bedrock(materials: Materials) -> int:
    """Return the first layer as fast as `SEISMIC_BEDROCK_VS_M_S`, or else the last."""
    return int(np.append(materials.vs_m_s[:-1] >= SEISMIC_BEDROCK_VS_M_S, True).argmax())
