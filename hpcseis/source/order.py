"""An order for the pieces of a fault that does not depend on how they were listed."""

import math

import numpy as np

from hpcseis.arrays import Floats


def along_fault_m(north_m: Floats, east_m: Floats, strike: Floats, size: Floats) -> Floats:
    """Return how far each piece lies along the mean strike, in which the pieces count by their size."""
    # fsum is exact, so the order of its terms cannot change even the last bit.
    north, east = (math.fsum(size * wave(np.radians(strike))) for wave in (np.cos, np.sin))
    mean = math.atan2(east, north)
    return north_m * math.cos(mean) + east_m * math.sin(mean)
