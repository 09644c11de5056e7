"""One layer as a GeoTIFF: its values, or its classes with their colours."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpcseis.arrays import Ints
from hpcseis.formats.base.names import printable
from hpcseis.formats.exports.provenance import Provenance
from hpcseis.formats.results.map_set import JGD2011, Grid, Layer, MapSet
from hpcseis.geo.projection import LOCAL
from hpcseis.parallel.atomic import atomic_path

_NOWHERE = 'LOCAL_CS["local plane",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
_NO_CLASS = 255


def cell_transform(grid: Grid) -> Any:
    """Return the affine map from the column and row of a raster whose first row is the northernmost."""
    from rasterio import Affine

    west, _, _, north = grid.extent
    return Affine(grid.step[1], 0, west, 0, -grid.step[0], north)


def write_geotiff(path: Path, maps: MapSet, layer: Layer) -> None:
    """Write float32 values in the layer's `shown_unit`, with NaN for none."""
    values = layer.shown(maps.sites.values[layer.name]).astype(np.float32)
    _write(path, maps, layer, values, np.nan, layer.labels, {})


def write_class_geotiff(
    path: Path, maps: MapSet, layer: Layer, bins: Ints, labels: Sequence[str], colours: Sequence[str]
) -> None:
    """Write each site's bin (-1 for none) as a byte, with a colour table from "#RRGGBB" colours."""
    table = {index: tuple(bytes.fromhex(colour[1:])) for index, colour in enumerate(colours)}
    _write(path, maps, layer, np.where(bins < 0, _NO_CLASS, bins).astype(np.uint8), _NO_CLASS, labels, table)


def _write(
    path: Path,
    maps: MapSet,
    layer: Layer,
    values: NDArray[Any],
    nodata: float,
    labels: Sequence[str],
    colour_table: Mapping[int, tuple[int, ...]],
) -> None:
    from rasterio.io import MemoryFile

    grid = maps.grid
    assert grid is not None
    tags = Provenance.of_maps(maps, layer).texts() | {"title": layer.title_en, "title_ja": layer.title_ja}
    tags |= {f"label_{value}": printable(label) for value, label in enumerate(labels)}
    crs = JGD2011 if grid.is_geographic else _NOWHERE if maps.crs == LOCAL else maps.crs
    layout = {"width": grid.x.size, "height": grid.y.size, "count": 1, "dtype": values.dtype}
    placing = {"crs": crs, "transform": cell_transform(grid), "nodata": nodata}
    # Through memory, since GDAL only logs a full disk.
    with MemoryFile() as memory, atomic_path(path, durable=False) as partial:
        with memory.open(driver="GTiff", compress="deflate", **layout, **placing) as file:
            if colour_table:
                file.write_colormap(1, colour_table)
            file.write(grid.raster(values, nodata)[::-1], 1)
            file.update_tags(**tags)
            file.descriptions, file.units = (path.stem,), (layer.shown_unit,)
        partial.write_bytes(memory.getbuffer())
