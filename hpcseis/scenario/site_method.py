"""The keys of `[site]` that `hpcseis site` has as flags."""

from typing import Literal

from pydantic import Field

from hpcseis.scenario.section import Section
from hpcseis.site.settings import Method, Settings

_DEFAULT = Settings()


class MethodSection(Section):
    """How one column is computed; `hpcseis site` has a flag for each key."""

    method: Method = Field(default=_DEFAULT.method, description="linear, equivalent-linear or nonlinear")
    curves: str | None = Field(default=None, description="a CSV of your own modulus and damping curves")
    n_relation: Literal["road-bridge", "imai-tonouchi-1982"] | None = Field(
        default=None, description="the relation that gives Vs where a log has only N-values"
    )
    friction_angle_deg: float | None = Field(
        default=None,
        ge=0,
        le=60,
        description="makes soils at least as strong as their effective overburden times its tangent; by "
        "default 0, and in a run 30 until soils replaces every built-in curve",
    )
    strain_ratio: float = Field(
        default=_DEFAULT.strain_ratio, gt=0, le=1, description="effective over peak strain"
    )
    tolerance: float = Field(
        default=_DEFAULT.tolerance,
        gt=0,
        le=0.5,
        description="the change in modulus and damping that ends the iteration",
    )
    max_iterations: int = Field(
        default=_DEFAULT.max_iterations, ge=1, le=1000, description="the most iterations"
    )
    sublayer_hz: float = Field(
        default=_DEFAULT.sublayer_hz,
        ge=0,
        le=100,
        description="sublayers are at most a tenth of a wavelength at this frequency, Hz; 0 keeps the "
        "layers, and the nonlinear method uses 25 or more",
    )

    def settings(self, borehole: bool = False) -> Settings:
        """Return the settings of the physics."""
        return Settings(borehole=borehole, **self.model_dump(include=set(vars(_DEFAULT)), exclude_none=True))
