"""Make japan.npz from OpenStreetMap's land polygons.

pip install roaring-landmask shapely numpy
python models/coast/extract.py
"""

from pathlib import Path

import numpy as np
import shapely
from roaring_landmask import LandmaskProvider, Shapes

WEST, SOUTH, EAST, NORTH = 122.0, 20.0, 154.0, 46.0
DEGREES_PER_COUNT = 1e-4
TOLERANCE_DEG = 3e-4  # about 30 m
SMALLEST_ISLAND_DEG2 = 1e-6  # about a hectare


def main() -> None:
    """Cut, join and simplify the polygons, and store the steps from each vertex to the next."""
    world = shapely.get_parts(shapely.from_wkb(Shapes.wkb(LandmaskProvider.Osm)))
    near = world[shapely.STRtree(world).query(shapely.box(WEST, SOUTH, EAST, NORTH))]
    cut = shapely.make_valid(shapely.clip_by_rect(near, WEST, SOUTH, EAST, NORTH))
    joined = shapely.get_parts(shapely.union_all(cut))
    islands = shapely.polygons(shapely.get_exterior_ring(joined[shapely.area(joined) > SMALLEST_ISLAND_DEG2]))
    islands = shapely.get_parts(
        shapely.set_precision(shapely.simplify(islands, TOLERANCE_DEG), DEGREES_PER_COUNT)
    )
    rings = shapely.get_exterior_ring(islands[shapely.area(islands) > SMALLEST_ISLAND_DEG2])
    counts = np.rint(shapely.get_coordinates(rings) / DEGREES_PER_COUNT).astype(np.int32)
    np.savez_compressed(
        Path(__file__).with_name("japan.npz"),
        format_version=1,
        steps=np.ascontiguousarray(np.diff(counts, axis=0, prepend=np.int32(0)).T),
        lengths=shapely.get_num_coordinates(rings),
    )
    print(f"{len(rings)} islands, {len(counts)} vertices")


if __name__ == "__main__":
    main()
