import numpy as np
import pytest

from hpcseis.errors import InputError
from hpcseis.survey.depth_limits import ColumnCube, Constraint, DepthLimits

VS = np.array([150, 300, 600, 2700, 3100])


def test_every_point_of_the_cube_is_a_column_within_the_limits_and_maps_back():
    constraints = [Constraint(300, thickness_m=(5, 40)), Constraint(2700, (340, 460), (500, 500))]
    cube = ColumnCube(DepthLimits.of(VS, constraints).tightened(3000), 2.0)
    corners = np.random.default_rng(0).integers(2, size=(50, 4))
    for point in [*np.random.default_rng(0).random((100, 4)), *corners]:
        tops_m = cube.tops_m(point)
        thickness_m = np.diff(tops_m).round(6)
        assert thickness_m.min() >= 0 and 5 <= thickness_m[1] <= 40 and thickness_m[3] == 500
        assert 340 <= tops_m[3].round(6) <= 460
        np.testing.assert_allclose(cube.tops_m(cube.point(tops_m)), tops_m, atol=1e-6)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ([Constraint(600, (200, 300)), Constraint(2700, (50, 100), place="here")], "here: no column"),
        ([Constraint(150, (5, 10))], "first top is at 0"),
        ([Constraint(650, (5, 10))], "just one layer of 150, 300"),
        ([Constraint(3100, thickness_m=(5, 10))], "half-space"),
    ],
)
def test_impossible_constraints_are_refused(constraints, message):
    with pytest.raises(InputError, match=message):
        DepthLimits.of(VS, constraints)
