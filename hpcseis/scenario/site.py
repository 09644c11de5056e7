"""The `[site]` table: soil response at every map site."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from hpcseis.scenario.section import Section
from hpcseis.site.column import WATER_DEPTH_M
from hpcseis.site.curves import soil_kind
from hpcseis.site.shaking import Method, Settings
from hpcseis.site.zones import LINEAR_FROM_VS_M_S

_DEFAULT = Settings()
_GENERIC_FRICTION_DEG = 30.0
_GENERIC_CURVES = "土の動的変形特性は一般値 / the soils' curves are generic (Darendeli 2001), not local tests"


class SoilSection(Section):
    """The soil of the model's layers that are slower than some Vs, in one zone or in all."""

    zone: str | None = Field(default=None, description="a soil zone of the model; by default every place")
    below_vs_m_s: float = Field(gt=20, description="the rule holds for layers slower than this, m/s")
    soil: str = Field(description="sand, clay, gravel, clay_piNN, linear, or a curve of site.curves")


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


class SiteSection(MethodSection):
    """With this table the map sites get a soil response; named stations get one in any case."""

    soils: list[SoilSection] = Field(
        default=[],
        description="the soil of the model's layers; the first rule that fits wins, before the built-in ones",
    )
    logs: str | None = Field(
        default=None, description="a CSV of borehole logs, which replace the model near them"
    )
    log_reach_m: float = Field(default=250, gt=0, description="how far a log holds, m")
    water_depth_m: float = Field(
        default=WATER_DEPTH_M, ge=0, description="water table depth, m, where the model has none"
    )
    water_depths: str | None = Field(
        default=None,
        description="a CSV of water depths at points; the four nearest are weighted by 1 / distance²",
    )
    stream: bool = Field(
        default=False,
        description="take the sites through SGF, hybrid and soil batch by batch, and keep only measures",
    )

    def settings(self, borehole: bool = False) -> Settings:
        """Return the settings. Without a strength, the generic curves fail far too early near a fault."""
        settings = super().settings(borehole)
        if self.friction_angle_deg is None and self._uses_generic_curves:
            return replace(settings, friction_angle_deg=_GENERIC_FRICTION_DEG)
        return settings

    @property
    def stand_in(self) -> str:
        """The notice that maps must carry unless every curve is the user's."""
        return _GENERIC_CURVES if self._uses_generic_curves else ""

    @property
    def _uses_generic_curves(self) -> bool:
        covers_all = any(rule.zone is None and rule.below_vs_m_s >= LINEAR_FROM_VS_M_S for rule in self.soils)
        names_one = any(soil_kind(rule.soil) for rule in self.soils) or bool(self.logs and not self.curves)
        return names_one or not covers_all
