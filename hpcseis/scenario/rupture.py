"""The `[rupture]` table: the roughness that the waves see on a Recipe source."""

from pydantic import Field

from hpcseis.errors import warn
from hpcseis.scenario.section import Section
from hpcseis.source.heterogeneity import Heterogeneity, roughened
from hpcseis.source.rupture import Rupture

_DEFAULT = Heterogeneity()


class RuptureSection(Section):
    """Random slip and rupture times on a Recipe source, the same for FD and SGF."""

    rough: bool | None = Field(
        default=None,
        description="Whether to add them; by default with the practice `recordings`, unless `[sgf]` asks for "
        "a sum of rays",
    )
    seed: int = Field(
        default=_DEFAULT.seed, ge=0, lt=2**31, description="Seed of the fields; a change repeats FD"
    )
    slip_variation: float = Field(
        default=_DEFAULT.slip_variation,
        ge=0,
        le=2,
        description="Standard deviation of slip within a region, over its mean",
    )
    time_scatter: float = Field(
        default=_DEFAULT.time_scatter,
        ge=0,
        le=4,
        description="Scatter of rupture times, over Graves and Pitarka's (0.47 s at Mw 7)",
    )
    sag: float = Field(
        default=_DEFAULT.sag,
        ge=0.1,
        le=1,
        description="The source spectrum near 0.7 Hz over the omega-squared one, which rise times shrink to",
    )


def radiating_rupture(
    section: RuptureSection | None, rupture: Rupture, is_given: bool, by_default: bool
) -> Rupture:
    """Return the rupture whose waves are computed. A point or a slip file, `is_given`, stays as it is."""
    if is_given and section is not None:
        warn("[rupture] is left unused: a point source or a slip file runs as it is given")
    section = section or RuptureSection()
    if is_given or not (by_default if section.rough is None else section.rough):
        return rupture
    return roughened(rupture, Heterogeneity(**section.model_dump(exclude={"rough"})))
