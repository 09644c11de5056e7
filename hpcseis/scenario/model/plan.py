"""The plan of `hpcseis model build`: a region, a background, and the areas and surveys to merge into it."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hpcseis.earth.layering import SOIL_TO_VS_M_S
from hpcseis.earth.materials import VS_RANGE_M_S
from hpcseis.formats.base.versions import FORMAT_VERSION
from hpcseis.scenario.earth import EarthSection
from hpcseis.scenario.region import RegionSection
from hpcseis.scenario.section import Section

MAX_DEPTH_M = 100_000.0
Part = Literal["soil", "deep"]
PARTS: tuple[Part, ...] = ("soil", "deep")


def _checked_speed(vs_m_s: float) -> float:
    low, high = VS_RANGE_M_S
    if not low <= vs_m_s <= high:
        raise ValueError(f"a Vs of {vs_m_s:g} is not between {low:g} and {high:g}; it is in m/s")
    return vs_m_s


def _checked_tops(tops_m: dict[float, float]) -> dict[float, float]:
    tops_m = dict(sorted(tops_m.items()))
    if list(tops_m.values()) != sorted(tops_m.values()):
        raise ValueError("a faster layer cannot have its top above that of a slower one")
    return tops_m


def _for_both_parts(value: Any) -> Any:
    return value if isinstance(value, dict) else dict.fromkeys(PARTS, value)


Speed = Annotated[float, AfterValidator(_checked_speed)]
Depth = Annotated[float, Field(ge=0, le=MAX_DEPTH_M)]
Width = Annotated[float, Field(ge=50, le=200_000)]
Tops = Annotated[dict[Speed, Depth], AfterValidator(_checked_tops)]
Place = tuple[float, float]
Outline = Annotated[list[Place], Field(min_length=3, max_length=20_000)]
Zone = Annotated[str, Field(pattern=r"^\S+$")]


class BackgroundSection(EarthSection):
    """The ground that holds wherever nothing else does."""

    zone: Zone | None = Field(None, description="its soil zone, in one word, where it has none")
    fixed_layers: int | None = Field(
        None, ge=0, description="how many of the lowest layers stay in place when a run lifts the ground"
    )
    water_depth_m: Depth | None = Field(None, description="its water table, m, where it has none")


class MaterialSection(Section):
    """A layer that the background lacks. What is left out is estimated from Vs."""

    vs_m_s: Speed = Field(description="S-wave speed, m/s")
    vp_m_s: float | None = Field(None, description="P-wave speed, m/s")
    density_kg_m3: float | None = Field(None, description="density, kg/m3")
    qp: float | None = Field(None, description="P-wave quality factor")
    qs: float | None = Field(None, description="S-wave quality factor")


class AreaColumn(Section):
    """The depth of each top by its layer's Vs. A layer left out above the last one given is absent."""

    at: Place = Field(description="[lat, lon], or [north_m, east_m] if the region is in metres")
    soil: Tops = Field({}, description="tops of the layers up to 600 m/s, as { 150 = 0, 600 = 20 }")
    deep: Tops = Field({}, description="tops of the faster layers, as { 900 = 60, 3100 = 400 }")

    @model_validator(mode="after")
    def _in_their_parts(self) -> Self:
        if max(self.soil, default=0) > SOIL_TO_VS_M_S or min(self.deep, default=1e9) <= SOIL_TO_VS_M_S:
            raise ValueError(f"soil holds the layers up to {SOIL_TO_VS_M_S:g} m/s, and deep the faster ones")
        if min(self.soil.values(), default=0) > 0:
            raise ValueError("the first layer of soil must have its top at 0")
        return self


class AreaSection(Section):
    """An outline within which typed columns replace what is there."""

    name: str = Field(description="for messages and the table of misfits")
    basis: str = Field("", description="what its depths rest on; kept in the model's history")
    outline: Outline = Field(description="its corners in order, each as a column's `at`")
    edge_m: Annotated[dict[Part, Width], BeforeValidator(_for_both_parts)] = Field(
        {}, description="width of the blend across the outline, m; or { soil = ..., deep = ... }"
    )
    columns: list[AreaColumn] = Field([], max_length=200, description="columns, weighted by nearness")
    zone: Zone | None = Field(None, description="its soil zone, in one word")

    @model_validator(mode="after")
    def _columns_agree(self) -> Self:
        for part in PARTS:
            last = {max(getattr(column, part), default=0) for column in self.columns}
            if len(last) > 1:
                raise ValueError(f"every column's `{part}` must end with the same layer")
            if any(last) and part not in self.edge_m:
                raise ValueError(f"edge_m must give the width of the blend for `{part}`")
        return self


class SurveySection(Section):
    """A table of measurements at places."""

    file: str = Field(description="a CSV, sought from the plan's folder")
    edge_m: Width = Field(3000, description="the data fade into the background over this distance, m")
    gap_m: Width = Field(10_000, description="the widest gap between data that is filled from them, m")
    outline: Outline | None = Field(None, description="the data hold within this, and fade across it")
    skip: list[str] = Field([], description="names that are not merged, only compared with the model")
    stand_in: str = Field("", description="a notice that these are not real measurements")


class ColumnsSection(SurveySection):
    """Inverted columns, a row a layer."""

    keep_soil_to_vs_m_s: float = Field(
        0, ge=0, description="the tops up to this Vs are left to the background and the other data, m/s"
    )


class BoreholesSection(SurveySection):
    """Logs, a row a layer."""

    edge_m: Width = Field(1000, description="the logs fade into the background over this distance, m")
    gap_m: Width = Field(3000, description="the widest gap between logs that is filled from them, m")
    units: dict[str, Speed] = Field({}, description="Vs in m/s by the name of a unit or soil")
    n_relation: Literal["road-bridge", "imai-tonouchi-1982"] | None = Field(
        None, description="the relation that gives Vs from N-values"
    )


class BasementSection(SurveySection):
    """Depths of basement, from reflection lines, wells or gravity."""

    basement_vs_m_s: Speed = Field(description="Vs of the layer whose top is basement_m, m/s")
    fill_vs_m_s: Speed | None = Field(
        None, description="Vs of the layer that lies on basement; by default the sediments are stretched"
    )

    @model_validator(mode="after")
    def _fill_is_slower(self) -> Self:
        if (self.fill_vs_m_s or 0) >= self.basement_vs_m_s:
            raise ValueError("fill_vs_m_s must be slower than basement_vs_m_s")
        return self


class Plan(Section):
    """Everything that one model is built from."""

    format_version: int = Field(FORMAT_VERSION, description="of this file")
    stand_in: str = Field("", description="a notice that the model is not real, for every map made from it")
    rounding_m: Annotated[
        dict[Part, Annotated[float, Field(ge=0.001, le=100)]], BeforeValidator(_for_both_parts)
    ] = Field({}, description="the step to which tops are rounded, m; or { soil = ..., deep = ... }")
    keep_thickness: list[Speed] = Field([], description="Vs of the layers whose base follows their top, m/s")
    region: RegionSection = Field(description="the model's extent, with its grid as mesh")
    earth: BackgroundSection = Field(description="the background: a model, or [[earth.layers]]")
    materials: list[MaterialSection] = Field([], description="layers that the background lacks")
    area: list[AreaSection] = Field([], description="outlined areas, painted in order")
    gravity: list[BasementSection] = Field([], description="grids of basement depth from gravity")
    columns: list[ColumnsSection] = Field([], description="inverted columns")
    boreholes: list[BoreholesSection] = Field([], description="borehole logs")
    picks: list[BasementSection] = Field([], description="basement depths at points")
    water: list[SurveySection] = Field([], description="depths of the water table at points")
