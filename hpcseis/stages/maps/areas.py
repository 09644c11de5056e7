"""Telling each site and station its municipality."""

from dataclasses import replace

import numpy as np

from hpcseis.formats.results.map_set import MapSet
from hpcseis.geo.coastline import is_land
from hpcseis.geo.projection import Projection
from hpcseis.geo.sites import has_coast
from hpcseis.store.outlines import cited_municipalities


def with_municipalities(maps: MapSet) -> MapSet:
    """Return maps in Japan with the codes of their places. A cell with land takes its centre's."""
    projection, sites, stations = Projection(maps.crs), maps.sites, maps.stations
    if not has_coast(projection, maps.box):
        return maps
    outlines, codes = cited_municipalities(maps.data_sets), np.zeros(len(sites), dtype=int)
    if maps.grid is not None:
        has_land = slice(None) if maps.grid.is_land_only else maps.grid.land_shares(projection) > 0
        codes[has_land] = outlines.codes_at(sites.lat[has_land], sites.lon[has_land])
    of_stations = outlines.codes_at(stations.lat, stations.lon, is_land(stations.lat, stations.lon))
    return replace(
        maps, sites=replace(sites, municipality=codes), stations=replace(stations, municipality=of_stations)
    )
