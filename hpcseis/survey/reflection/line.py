"""The geometry of a survey: where its traces were shot and recorded, and the straight line through them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from hpcseis.arrays import Floats, Ints

_DATUM_SMOOTHING_M = 150.0


@dataclass(frozen=True)
class Line:
    """A straight line fitted to the stations. Distance grows eastwards, or northwards if the line runs so.

    Attributes
    ----------
    origin_m, direction : (north, east)
        The first station's foot on the line, and a unit vector along it.
    source_m, receiver_m, offset_m, receiver_elevation_m : array [trace]
        Distances along the line, and the true distance between the two, negative behind the source.
    spacing_m
        The usual distance between neighbouring receivers.
    crookedness_m
        How far the midpoints stray from the line, at most.
    """

    origin_m: Floats
    direction: Floats
    source_m: Floats
    receiver_m: Floats
    offset_m: Floats
    receiver_elevation_m: Floats
    spacing_m: float
    crookedness_m: float

    @property
    def length_m(self) -> float:
        """The distance from the first station to the last."""
        return float(max(self.source_m.max(), self.receiver_m.max()))

    def position(self, distance_m: Floats) -> tuple[Floats, Floats]:
        """Return the northings and eastings of points on the line."""
        north_m, east_m = self.origin_m[:, None] + self.direction[:, None] * distance_m
        return north_m, east_m

    def ground_m(self, distance_m: Floats) -> Floats:
        """Return the elevation of the ground, between those of the receivers."""
        stations_m, first = np.unique(self.receiver_m, return_index=True)
        return np.interp(distance_m, stations_m, self.receiver_elevation_m[first])

    def datum_m(self, distance_m: Floats) -> Floats:
        """Return the elevation of the floating datum: the ground, smoothed."""
        along_m, step_m = np.linspace(0, self.length_m, 2001, retstep=True)
        ground_m = self.ground_m(along_m)
        trend_m = np.polyval(np.polyfit(along_m, ground_m, 1), along_m)
        width = min(_DATUM_SMOOTHING_M / step_m, 500)
        return np.interp(distance_m, along_m, trend_m + ndimage.gaussian_filter1d(ground_m - trend_m, width))

    def over_datum_m(self, distance_m: Floats) -> Floats:
        """Return the height of the ground over the floating datum."""
        return self.ground_m(distance_m) - self.datum_m(distance_m)

    def natural_interval_m(self) -> float:
        """Return the CMP interval: a quarter of the receiver spacing if shots fall between receivers."""
        halves = (self.source_m + self.receiver_m) / self.spacing_m
        between = np.abs(halves - halves[0] - np.rint(halves - halves[0])) > 0.25
        return self.spacing_m / (4 if between.mean() > 0.3 else 2)

    def bins(self, interval_m: float) -> tuple[Ints, Floats]:
        """Return each trace's CMP, from 0, and the distance of each CMP."""
        midpoint_m = (self.source_m + self.receiver_m) / 2
        cmp = np.rint((midpoint_m - midpoint_m.min()) / interval_m).astype(np.int64)
        return cmp, midpoint_m.min() + interval_m * np.arange(cmp.max() + 1)


def receiver_spacing_m(receivers_m: Floats, shot: Ints) -> float:
    """Return the median distance between successive receivers of a shot; 0 if they all coincide."""
    steps_m = np.hypot(*np.diff(receivers_m[:, :2], axis=0).T)[np.diff(shot) == 0]
    return float(np.median(steps_m[steps_m > 0])) if (steps_m > 0).any() else 0.0


def fit_line(sources_m: Floats, receivers_m: Floats, shot: Ints) -> Line:
    """Fit the line to each trace's source and receiver, given as [trace, (north, east, elevation)]."""
    stations_m = np.unique(np.vstack([sources_m, receivers_m])[:, :2], axis=0)
    centre_m = stations_m.mean(axis=0)
    direction = np.linalg.svd(stations_m - centre_m, full_matrices=False)[2][0]
    direction = direction * np.sign(direction[1] if abs(direction[1]) > 1e-3 else direction[0])
    origin_m = centre_m + direction * np.min((stations_m - centre_m) @ direction)
    from_source_m, from_receiver_m = sources_m[:, :2] - origin_m, receivers_m[:, :2] - origin_m
    source_m, receiver_m = from_source_m @ direction, from_receiver_m @ direction
    offset_m = np.copysign(np.hypot(*(from_receiver_m - from_source_m).T), receiver_m - source_m)
    aside_m = (from_source_m + from_receiver_m) / 2 @ [direction[1], -direction[0]]
    return Line(
        origin_m,
        direction,
        source_m,
        receiver_m,
        offset_m,
        receivers_m[:, 2],
        receiver_spacing_m(receivers_m, shot),
        float(np.abs(aside_m).max()),
    )
