"""Rayleigh dispersion and ellipticity of columns of a model: `hpcseis survey forward`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats
from hpcseis.commands.survey.batch import map_sites, on_first_rank, prepare_folder
from hpcseis.earth.materials import Materials
from hpcseis.earth.model import GroundModel, average_vs_m_s
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.names import file_stems
from hpcseis.formats.base.table import write_table
from hpcseis.formats.places.placed_table import stand_in_notes
from hpcseis.formats.surveys.curves import FREQUENCY_RANGE_HZ, Site
from hpcseis.formats.surveys.result_table import write_rows
from hpcseis.geo.projection import GEOGRAPHIC, LOCAL, Projection, check_lat_lon
from hpcseis.report.words import Language
from hpcseis.scenario.earth import open_model
from hpcseis.survey.rayleigh import RayleighCurves, ellipticity_peak_hz, rayleigh_curves

DEFAULT_BAND_HZ = (0.1, 20.0)
DEFAULT_POINTS = 120
MAX_POINTS = 5000

_PEAK_POINTS_PER_DECADE = 40


@dataclass(frozen=True, eq=False)
class ForwardResult:
    """A column's layers, without the absent ones, and its curves.

    Attributes
    ----------
    peak_hz : float
        The lowest peak of ellipticity within the frequencies asked for; NaN if there is none.
    stand_in : str
        The model's notice.
    """

    site: Site
    tops_m: Floats
    materials: Materials
    curves: RayleighCurves
    peak_hz: float
    stand_in: str

    def summary(self) -> dict[str, Any]:
        """Return the site's row of the summary, with the rms log residual of any measured velocities."""
        row = {
            "name": self.site.name,
            **self.site.position,
            "peak_hz": self.peak_hz,
            "avs30_m_s": float(average_vs_m_s(self.tops_m, self.materials.vs_m_s)),
        }
        if self.site.velocity:
            measured = self.site.velocity.thinned(DEFAULT_POINTS)
            predicted = rayleigh_curves(self.tops_m, self.materials, measured.frequency_hz).phase_velocity_m_s
            row["velocity_rms_percent"] = 100 * np.sqrt(np.mean(np.log(predicted / measured.values) ** 2))
        return row


def forward_columns(
    model: GroundModel | str | Path,
    sites: Sequence[Site] = (),
    frequency_hz: ArrayLike | None = None,
    out: str | Path | None = None,
    ranks: int | None = None,
    language: Language = "ja",
) -> list[ForwardResult]:
    """Return the fundamental Rayleigh mode under each site, in the model as given, with its soil.

    Parameters
    ----------
    model
        A netCDF model, a table of layers, or the name of a shipped model.
    sites
        Flat layers need none. Curves that were measured at a site are drawn with the model's.
    out
        A folder for `forward_sites.csv`, and for each site a table and a figure.
    """
    frequency = (
        np.geomspace(*DEFAULT_BAND_HZ, DEFAULT_POINTS) if frequency_hz is None else np.unique(frequency_hz)
    )
    low_hz, high_hz = FREQUENCY_RANGE_HZ
    if not (0 < len(frequency) <= MAX_POINTS and low_hz <= frequency[0] and frequency[-1] <= high_hz):
        raise InputError(f"give from 1 to {MAX_POINTS} frequencies, between {low_hz:g} and {high_hz:g} Hz")
    ground = model if isinstance(model, GroundModel) else open_model(str(model), Path())
    sites = sites or [Site("column")]
    columns = [model_column(ground, site) for site in sites]
    jobs = list(zip(sites, columns, file_stems([site.name for site in sites]), strict=True))
    folder = prepare_folder(out)
    results = map_sites(partial(_forward, frequency, ground.stand_in, folder, language), jobs, ranks)
    if folder:
        notes = stand_in_notes(filter(None, [ground.stand_in]))
        on_first_rank(
            lambda: write_rows(folder / "forward_sites.csv", [result.summary() for result in results], notes)
        )
    return results


def model_column(model: GroundModel, site: Site) -> tuple[Floats, Materials]:
    """Return the tops and materials of the layers that are present under a site."""
    y, x = np.zeros((2, 1)) if model.is_layered else _model_coordinates(model, site)
    tops_m = np.maximum.accumulate(model.tops_m.bilinear(y, x)[0])
    if not np.isfinite(tops_m).all() or tops_m[0] != 0:
        raise InputError(f"site {site.name!r}: the model has a gap there, or does not start at a depth of 0")
    present = np.diff(tops_m, append=np.inf) > 0
    return tops_m[present], model.materials[present]


def _model_coordinates(model: GroundModel, site: Site) -> Floats:
    if not site.position:
        raise InputError(
            "this model varies from place to place; give --at LAT LON, or --sites with positions"
        )
    y, x = site.position.values()
    if "lat" in site.position:
        check_lat_lon(y, x, f"site {site.name!r}")
        if model.crs == LOCAL:
            raise InputError(f"site {site.name!r} has lat and lon, but the model is on a local plane")
        place = (
            np.array([[y], [x]])
            if model.crs == GEOGRAPHIC
            else np.array(Projection(model.crs).to_plane([y], [x]))
        )
    elif model.crs == GEOGRAPHIC:
        raise InputError(
            f"site {site.name!r} has north_m and east_m, but the model is in degrees; give lat and lon"
        )
    else:
        place = np.array([[y], [x]])
    if not model.tops_m.covers(*place).all():
        extent = "{:g} to {:g} northwards and {:g} to {:g} eastwards"
        raise InputError(
            f"site {site.name!r} at {y:g}, {x:g} is outside the model, which covers "
            + extent.format(*model.tops_m.y.edges, *model.tops_m.x.edges)
        )
    return place


def _forward(
    frequency_hz: Floats,
    stand_in: str,
    folder: Path | None,
    language: Language,
    job: tuple[Site, tuple[Floats, Materials], str],
) -> ForwardResult:
    site, column, stem = job
    curves = rayleigh_curves(*column, frequency_hz)
    if (leaks := np.isnan(curves.phase_velocity_m_s)).any():
        warn(
            f"site {site.name!r}: the half-space is slower than a layer above it, so no mode is trapped "
            f"at {leaks.sum()} of the frequencies; those values are left empty"
        )
    count = 3 + int(_PEAK_POINTS_PER_DECADE * np.log10(frequency_hz[-1] / frequency_hz[0]))
    peak_hz = ellipticity_peak_hz(*column, np.geomspace(frequency_hz[0], frequency_hz[-1], count))
    result = ForwardResult(site, *column, curves, peak_hz, stand_in)
    if folder:
        from hpcseis.report.survey.columns import draw_forward

        write_table(folder / f"{stem}_rayleigh.csv", vars(curves), stand_in_notes(filter(None, [stand_in])))
        draw_forward(folder / f"{stem}_rayleigh.png", site, column, curves, peak_hz, stand_in, language)
    return result
