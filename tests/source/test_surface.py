"""Meshes of surfaces whose geometry is known exactly."""

import numpy as np
import pytest
import shapely

from hpcseis.errors import InputError
from hpcseis.source.curved import distances_over_m, subfault_planes
from hpcseis.source.outline import outline_rings_m
from hpcseis.source.surface import mesh_surface

NORTH_M, EAST_M = 5e3 * np.indices((20, 40)).reshape(2, -1) + 2500


def cloud(depth_m, kept=slice(None)):
    return np.column_stack([NORTH_M, EAST_M, depth_m])[kept]


@pytest.mark.parametrize("side_m", [4e3, 7e3, 13e3])
def test_a_plane_keeps_its_attitude_and_area_on_any_mesh(side_m):
    mesh = mesh_surface(cloud(5e3 + np.tan(np.radians(20)) * NORTH_M), side_m)
    assert np.allclose(mesh.strike, 270) and np.allclose(mesh.dip, 20)
    assert mesh.area_m2.sum() == pytest.approx(100e3 * 200e3 / np.cos(np.radians(20)), rel=1e-3)


def test_subfaults_follow_a_cylinder():
    radius_m = 200e3
    mesh = mesh_surface(cloud(5e3 + radius_m - np.sqrt(radius_m**2 - NORTH_M**2)), 5e3)
    angle = np.arcsin(mesh.centre_m[:, 0] / radius_m)
    # Each is fitted over 20 km, in which the cylinder sags by 250 m; at an edge, to points up to 3° away.
    assert np.abs(mesh.centre_m[:, 2] - 5e3 - radius_m * (1 - np.cos(angle))).max() < 250
    misfit = np.abs(mesh.dip - np.degrees(angle))
    assert misfit.max() < 3 and np.median(misfit) < 0.5
    assert mesh.area_m2.sum() == pytest.approx(200e3 * radius_m * np.pi / 6, rel=0.005)


def test_the_upper_plate_slips_against_the_convergence():
    mesh = mesh_surface(cloud(5e3 + np.tan(np.radians(20)) * NORTH_M), 10e3)
    assert np.allclose(mesh.rakes(np.zeros(200)), 90)
    # Seen from above it moves south-east: back along a strike of 270°, and as far up the dip.
    assert np.allclose(mesh.rakes(np.full(200, 315)), 180 - np.degrees(np.arctan(1 / np.cos(np.radians(20)))))


def test_a_bay_stays_open_and_rupture_runs_round_it():
    is_bay = (NORTH_M > 30e3) & (abs(EAST_M - 100e3) < 40e3)
    mesh = mesh_surface(cloud(10e3 + 1e-3 * NORTH_M, ~is_bay), 2.5e3)
    area_m2 = 100e3 * 200e3 - 70e3 * 80e3
    assert mesh.area_m2.sum() == pytest.approx(area_m2, rel=0.005)
    (ring_m,) = outline_rings_m(
        [p.corners_m for p in subfault_planes(mesh, np.zeros(len(mesh.dip), int))], 160
    )
    assert shapely.Polygon(ring_m).area == pytest.approx(area_m2, rel=0.01)

    start, end = (np.abs(mesh.centre_m[:, :2] - (99e3, east)).sum(axis=1).argmin() for east in (59e3, 141e3))
    way_m = distances_over_m(mesh, mesh.centre_m[start])
    assert way_m[end] == pytest.approx(70e3 + 82.5e3 + 70e3, rel=0.04)  # a step may cut each corner
    in_sight = mesh.centre_m[:, 1] < 60e3
    straight_m = np.linalg.norm(mesh.centre_m - mesh.centre_m[start], axis=1)
    assert np.allclose(way_m[in_sight], straight_m[in_sight], rtol=0.01, atol=1)


def test_points_on_a_line_and_too_coarse_a_mesh_are_refused():
    with pytest.raises(InputError, match="cover no area"):
        mesh_surface(cloud(NORTH_M, EAST_M == 2500))
    with pytest.raises(InputError, match="subfault_km: 50 km cuts this surface into 8 subfaults"):
        mesh_surface(cloud(NORTH_M), 50e3)
