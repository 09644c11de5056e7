"""The `[site]` table: soil response at every map site."""

from dataclasses import replace

from pydantic import Field

from hpcseis.scenario.section import Section, later_key
from hpcseis.scenario.site_method import MethodSection
from hpcseis.site.column import WATER_DEPTH_M
from hpcseis.site.curves import soil_kind
from hpcseis.site.settings import Settings
from hpcseis.site.zones import LINEAR_FROM_VS_M_S

_GENERIC_FRICTION_DEG = 30.0
_GENERIC_CURVES = "土の動的変形特性は一般値 / the soils' curves are generic (Darendeli 2001), not local tests"


class SoilSection(Section):
    """The soil of the model's layers that are slower than some Vs, in one zone or in all."""

    zone: str | None = Field(default=None, description="a soil zone of the model; by default every place")
    below_vs_m_s: float = Field(gt=20, description="the rule holds for layers slower than this, m/s")
    soil: str = Field(description="sand, clay, gravel, clay_piNN, linear, or a curve of site.curves")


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
    guard_soft_ground: bool | None = later_key(
        "where a column shakes less than its bedrock, and 0.75 in intensity less than its AVS30 implies, "
        "flag it and use the wave by AVS30; by default true, except with the practice `0.1`"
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
