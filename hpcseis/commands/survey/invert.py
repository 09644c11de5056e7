"""Layer thicknesses from phase velocities and H/V at sites: `hpcseis survey invert`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from hpcseis.commands.survey.batch import map_sites, on_first_rank, prepare_folder
from hpcseis.commands.survey.forward import model_column
from hpcseis.commands.survey.invert_settings import (
    SAME_PEAK,
    InversionSettings,
    check_settings,
    chosen_layers,
    site_crest_hz,
    site_target,
)
from hpcseis.earth.materials import Materials, seismic_bedrock
from hpcseis.earth.model import GroundModel
from hpcseis.earth.splice import joined_notices
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.names import file_stems
from hpcseis.formats.surveys.curves import Site
from hpcseis.formats.surveys.inversion_tables import InvertedSite, write_site, write_summaries
from hpcseis.report.words import Language
from hpcseis.scenario.earth import open_model
from hpcseis.survey.column_misfit import Target
from hpcseis.survey.depth_limits import DepthLimits
from hpcseis.survey.inversion import Column, adjust_to_peak, convert_directly, invert_curves
from hpcseis.survey.observed import crest_middle_hz

_POOR_MISFIT = 1.5
_GREAT_STRETCH = 4.0


@dataclass(frozen=True, eq=False)
class _Job:
    """A site with its checked input: a target to fit, or else a column to adjust."""

    site: Site
    stem: str
    crest_hz: tuple[float, float] | None
    limits: DepthLimits
    source: Target | Column
    start_name: str = ""
    stand_in: str = ""
    peak_over_f0: float = 1.0


def invert_sites(
    sites: Sequence[Site],
    layers: Materials | str | Path | Sequence[float] | None = None,
    start: GroundModel | str | Path | None = None,
    settings: InversionSettings = InversionSettings(),  # noqa: B008
    out: str | Path | None = None,
    ranks: int | None = None,
    language: Language = "ja",
) -> list[InvertedSite]:
    """Return the column under each site that has data for one, in order; the others are warned of.

    Parameters
    ----------
    layers
        The fixed velocities: materials, a table, the name of a built-in set, or a list of Vs.
    start
        The model whose columns are adjusted at sites with H/V alone. By default each takes the column of the
        nearest site that was inverted.
    out
        A folder for `columns.csv`, which `model build` reads, a summary, and each site's own files.
    """
    check_settings(settings, sites)
    stems = dict(zip(sites, file_stems([site.name for site in sites]), strict=True))
    crests = {site: site_crest_hz(site, settings) for site in sites}
    arrays = [site for site in sites if site.velocity and settings.method != "adjust"]
    peaks = [site for site in sites if site not in arrays and crests[site]]
    if lacking := [repr(site.name) for site in sites if site not in arrays + peaks]:
        problem = f"no phase velocities to use, and no clear peak of H/V, at {', '.join(lacking[:20])}"
        if not arrays + peaks:
            raise InputError(f"{problem}; give --velocity, --hv, or f0_hz in the table of sites")
        warn(f"{problem}; left out")
    if (
        peaks
        and start is None
        and not (any(site.position for site in arrays) and any(site.position for site in peaks))
    ):
        raise InputError(
            f"{peaks[0].name!r} has only H/V to go by, and so needs a column to adjust: give --start MODEL, "
            "or --sites with positions and some sites with phase velocities"
        )

    def job(site: Site, source: Target | Column, start_name: str = "", notice: str = "") -> _Job:
        own = [item for item in settings.constraints if item.site in ("", site.name)]
        limits = DepthLimits.of(source.materials.vs_m_s, own)
        stand_in = joined_notices([site.stand_in, notice])
        return _Job(site, stems[site], crests[site], limits, source, start_name, stand_in)

    materials = chosen_layers(layers, settings) if arrays else None
    jobs = [job(site, site_target(site, materials, crests[site], settings)) for site in arrays if materials]
    if start is not None:
        model = start if isinstance(start, GroundModel) else open_model(str(start), Path())
        jobs += [job(site, _model_start(model, site), "model", model.stand_in) for site in peaks]
    folder = prepare_folder(out)
    work = partial(_invert, settings, folder, language)
    results = map_sites(work, jobs, ranks)
    if start is None and peaks:
        lent = [
            replace(job(site, donor.column, donor.site.name), peak_over_f0=_peak_over_f0(donor))
            for site in peaks
            if (donor := _nearest(site, results))
        ]
        results += map_sites(work, lent, ranks)
    results.sort(key=lambda result: [site.name for site in sites].index(result.site.name))
    if folder:
        on_first_rank(lambda: write_summaries(folder, results))
    return results


def _model_start(model: GroundModel, site: Site) -> Column:
    """Return a model's column down to seismic bedrock: the crust is not to be stretched."""
    tops_m, materials = model_column(model, site)
    count = 1 + seismic_bedrock(materials)
    return Column("model", materials[:count], tops_m[None, :count], count)


def _nearest(site: Site, inverted: Sequence[InvertedSite]) -> InvertedSite | None:
    """Return the nearest site whose column explains a peak of H/V, or is known down to the half-space."""
    donors = [
        other
        for other in inverted
        if (other.column.known > 1 and other.site.position)
        and (other.column.method == "joint" or other.column.known == len(other.column.materials))
    ]
    if not (donors and site.position):
        cause = "no inverted site has a whole column to lend it" if site.position else "it has no position"
        warn(f"{site.name!r} is left out: {cause}; give --start")
        return None
    y, x = site.position.values()
    east = np.cos(np.radians(y)) if "lat" in site.position else 1.0
    offsets = (np.array([list(other.site.position.values()) for other in donors]) - [y, x]) * [1, east]
    return donors[int(np.hypot(*offsets.T).argmin())]


def _peak_over_f0(donor: InvertedSite) -> float:
    """Return how far a fitted column peaks from its site's f0, so that an equal f0 gets an equal column."""
    ratio = donor.fit["peak_hz"] / (donor.site.f0_hz or np.nan)
    return ratio if donor.column.method == "joint" and abs(np.log(ratio)) < SAME_PEAK else 1.0


def _invert(settings: InversionSettings, folder: Path | None, language: Language, job: _Job) -> InvertedSite:
    if isinstance(job.source, Column):
        assert job.crest_hz
        low_hz, high_hz = job.peak_over_f0 * np.array(job.crest_hz)
        column = adjust_to_peak(job.source, job.limits, (low_hz, high_hz))
    elif settings.method == "direct":
        column = convert_directly(job.source.velocity, job.source.materials)
    else:
        column = invert_curves(job.source, job.limits, settings.seed)
    site = replace(job.site, f0_hz=job.crest_hz and crest_middle_hz(job.crest_hz), stand_in=job.stand_in)
    result = InvertedSite(site, column, column.fit(), job.start_name)
    _warn_of_doubts(result, job.source)
    if folder:
        from hpcseis.report.survey.columns import draw_inversion

        write_site(folder, job.stem, result)
        draw_inversion(folder / f"{job.stem}_inversion.png", site, column, language)
    return result


def _warn_of_doubts(result: InvertedSite, source: Target | Column) -> None:
    name, column = repr(result.site.name), result.column
    if isinstance(source, Column):
        if not column.known:
            warn(f"{name}: withheld; its start has no peak, or the constraints keep it from that of H/V")
        elif abs(np.log(stretch := column.acceptable_m[0, -1] / source.acceptable_m[0, -1])) > np.log(
            _GREAT_STRETCH
        ):
            warn(f"{name}: the starting column is scaled by {stretch:.2g}; the peak may be another layer's")
    elif column.method != "direct" and (not column.known or result.fit["misfit"] > _POOR_MISFIT):
        warn(
            f"{name}: {'a poor fit' if column.known else 'withheld, since no column fits'} (misfit "
            f"{result.fit['misfit']:.1f}); check the layers' velocities, the constraints and the bands"
        )
