"""The `[sgf]` table: short periods by stochastic Green's functions."""

from typing import Literal, Self

from pydantic import Field, model_validator

from hpcseis.scenario.section import Section


class SgfSection(Section):
    """Every key may be left out; a run then says which regional values it assumed."""

    q0: float | None = Field(None, ge=5, description="Path Q at 1 Hz, in Q = q0 f^q_exponent")
    q_exponent: float | None = Field(None, ge=0, le=1.5, description="Exponent of frequency in the path Q")
    q_constant_below_hz: float = Field(
        1.0, ge=0, description="Q keeps its value below this frequency, in Hz; 0 extends the power law"
    )
    fmax_hz: float | None = Field(
        None, ge=1, description="Corner of the high-cut filter, in Hz; by default the source's"
    )
    fmax_order: float = Field(2.0, gt=0, le=8, description="s in the high cut (1 + (f/fmax)^2s)^(-1/2)")
    seed: int = Field(1, ge=0, lt=2**31, description="Seed of the random phases")
    seed_count: int = Field(
        1, ge=1, le=99, description="Seeds to try, from `seed` on; each point keeps its median-intensity wave"
    )
    summation: Literal["coherent", "plain"] = Field(
        "coherent", description="Follow the kinematic source at long periods, or the report's plain sum"
    )
    rays: Literal["ground", "shell"] = Field(
        "ground", description="Trace rays through the scenario's own crust, or the report's spherical shell"
    )
    radiation_hz: tuple[float, float] = Field(
        (0.25, 2.0), description="Band, in Hz, over which the radiation pattern fades to its average"
    )
    seismic_bedrock_vs_m_s: float = Field(
        3000.0, ge=500, le=6000, description="The first layer this fast, in m/s, is the seismic bedrock"
    )
    stress_drop_mpa: float | None = Field(
        None, gt=0, le=1000, description="Brune stress drop of a point source, in MPa"
    )
    sample_rate_hz: float = Field(
        50.0, ge=10, le=400, description="Samples a second at mesh sites; stations get twice as many"
    )
    duration_s: float | None = Field(
        None, gt=0, description="Length of the waves in a scenario without [fd], in s; by default all of them"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.q0 is None) != (self.q_exponent is None):
            raise ValueError("give q0 and q_exponent together (q_exponent = 0 for a constant Q), or neither")
        if not 0 < self.radiation_hz[0] < self.radiation_hz[1]:
            raise ValueError("radiation_hz must be two rising frequencies above 0, such as [0.25, 2.0]")
        return self
