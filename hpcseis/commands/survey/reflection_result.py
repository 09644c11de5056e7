"""The result of processing a line, and its summary."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.formats.surveys.shot_records import Shot
from hpcseis.geo.projection import Projection
from hpcseis.report.words import Words
from hpcseis.survey.reflection.line import Line
from hpcseis.survey.reflection.results import Image
from hpcseis.survey.reflection.settings import Settings
from hpcseis.survey.reflection.tomography import Tomogram

NO_STATICS = Words(
    "表層静補正をしていないため、深さは過大のおそれがある。",
    "There are no weathering statics, so depths may be too great.",
)


@dataclass(frozen=True)
class ReflectionResult:
    """All that a line gave.

    Attributes
    ----------
    settings
        As they were applied, with the source, sweep and band that the records gave.
    first_break_s : array [trace]
        In the order of the shots and their channels; NaN where there is no pick.
    line, tomogram, image
        None where the records do not support them.
    withheld
        The reason why each of "tomography", "section" and "basement" is missing, if it is.
    """

    shots: list[Shot]
    settings: Settings
    plane: Projection
    line: Line | None
    first_break_s: Floats
    tomogram: Tomogram | None
    image: Image | None
    withheld: dict[str, str]

    def places(self, distance_m: Floats) -> dict[str, Any]:
        """Return the columns that place points of the line."""
        assert self.line is not None
        north_m, east_m = self.line.position(distance_m)
        columns = {"north_m": north_m, "east_m": east_m}
        if not self.plane.is_local:
            columns |= zip(("lat", "lon"), self.plane.to_geographic(north_m, east_m), strict=True)
        return columns | {"distance_m": distance_m, "elevation_m": self.line.ground_m(distance_m)}

    def basement(self) -> dict[str, Any]:
        """Return the columns of the basement's table, with a row for each CMP at which it was picked."""
        if self.image is None or "basement" in self.withheld:
            return {}
        cmp = np.flatnonzero(np.isfinite(self.image.basement_m))
        return self.places(self.image.distance_m[cmp]) | {
            "cmp": cmp + 1,
            "basement_m": self.image.basement_m[cmp],
            "time_ms": 1000 * self.image.basement_time_s[cmp],
            "contrast": self.image.contrast[cmp],
        }

    def summary(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        line, tomogram, image, basement = self.line, self.tomogram, self.image, self.basement()
        return {
            "shots": len(self.shots),
            "traces": self.first_break_s.size,
            "samples": self.shots[0].samples,
            "dt_s": self.shots[0].dt_s,
            "source": self.settings.source,
            "band_hz": self.settings.band_hz,
            "crs": self.plane.crs,
            "length_m": line and line.length_m,
            "receiver_spacing_m": line and line.spacing_m,
            "first_breaks": int(np.isfinite(self.first_break_s).sum()),
            "tomography_misfit_s": tomogram and tomogram.misfit_s,
            "cmps": image and image.distance_m.size,
            "fold": image and int(image.fold.max()),
            "velocity_picks": image and image.picks.time_s.size,
            "residual_statics_rms_s": image and image.residual_statics_rms_s,
            "basement_velocity_m_s": image and image.head_wave_m_s,
            "withheld": self.withheld,
            "basement": [
                dict(zip(basement, row, strict=True)) for row in zip(*basement.values(), strict=True)
            ],
        }
