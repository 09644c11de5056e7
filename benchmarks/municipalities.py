"""Set the shipped outlines of the municipalities against MLIT's, which must be in the store of national data.

    python benchmarks/municipalities.py

Every 1 km cell that holds land counts, if its centre lies within one of MLIT's outlines. A ward counts as its
city.
"""

import numpy as np
import shapely

from hpcseis import store
from hpcseis.geo import coastline, mesh
from hpcseis.geo.municipalities import shipped_municipalities
from hpcseis.store.outlines import KIND, best_municipalities

JAPAN = (20.0, 46.0), (122.0, 154.0)


def main() -> None:
    """Print how many cells have no municipality, and how many have another than MLIT's."""
    if (entry := store.find(KIND)) is None:
        raise SystemExit("first run `hpcseis data fetch outlines`")
    shipped, official = shipped_municipalities(), best_municipalities()
    y, x = mesh.mesh_axes(*JAPAN, "1km")
    row, column = np.nonzero(coastline.cells_with_land(y, x, coastline.land(*JAPAN)))
    lat, lon = y.nodes[row], x.nodes[column]
    members = list(official.by_code.values())
    area, cell = shapely.STRtree(shapely.points(lon, lat)).query([m.shape for m in members], "contains")
    ours = shipped.codes_at(lat, lon)
    names = {int(code): member.name for code, member in shipped.by_code.items()} | {0: "none"}
    is_same = np.array(
        [
            int(members[index].code) == code or members[index].name.startswith(names[code])
            for index, code in zip(area, ours[cell].tolist(), strict=True)
        ]
    )
    is_named = ours[cell] > 0
    print(f"{entry.citation}: {len(cell):,} cells")
    print(f"another municipality: {np.mean(~is_same & is_named):.2%}")
    print(f"none: {np.sum(~is_named):,}, in", *sorted({members[index].name for index in area[~is_named]}))


if __name__ == "__main__":
    main()
