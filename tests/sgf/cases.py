"""Sources and grounds that the short-period tests share."""

import functools

import numpy as np

from hpcseis.earth.ground import layered_ground
from hpcseis.earth.materials import Materials
from hpcseis.geo.projection import Projection
from hpcseis.scenario.source import SourceSection, build_rupture
from hpcseis.source.point_source import point_rupture
from hpcseis.source.rates import GaussianRate

ROCK = (5900.0, 3400.0, 2700.0, np.inf, np.inf)


def materials(*rows):
    return Materials(*np.array(rows, float).T)


def half_space():
    return layered_ground([0], materials(ROCK))


def basin():
    rows = [(2000, 600, 1900, 100, 100), (3000, 1400, 2250, 150, 150), (5000, 2700, 2500, 200, 200)]
    rows += [(5500, 3100, 2600, 300, 300), (5800, 3400, 2700, 680, 400), (6400, 3800, 2800, 680, 400)]
    return layered_ground([0, 150, 600, 1800, 3500, 18000], materials(*rows))


@functools.cache
def futagawa(case="east"):
    return build_rupture(SourceSection(fault="futagawa", case=case), Projection("EPSG:6670"))


def point(depth_m=10e3, rate=None):
    """A vertical left-lateral fault of 1e17 N m and 10 MPa that strikes north, under the origin."""
    return point_rupture((0.0, 0.0, depth_m), (0, 90, 0), 1e17, rate or GaussianRate(0.1, 0.5))
