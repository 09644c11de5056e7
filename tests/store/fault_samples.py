"""Invented faults in the layouts of J-SHIS's files. Only the names are those of real ones."""

import itertools

import numpy as np
import pyproj

NORTH = "134.003, 34.197,134.000, 34.200,  2.0, 30.0, 16.0, 60.0, 90.0"
SOUTH = "133.823, 34.087,133.820, 34.090,  2.0, 20.0, 16.0, 55.0,120.0"
PLANES = f"""#
# VER. = 1.0
# DATE = 2031-04-01
#
LND_A98F,   6
F900101,-6.7,   1,Chuo-kozosen fault zone (Negoro segment)
   1,{NORTH}
F900102,-6.5,   1,Chuo-kozosen fault zone (Kongo-sanchi-toen segment)
   1,{SOUTH}
F90010A,-7.0,   2,Chuo-kozosen fault zone (All segment)
   1,{NORTH}
   2,{SOUTH}
F900201,-6.8,   1,Ikoma fault zone
   1,140.003, 38.997,140.000, 39.000,  3.0, 32.0, 18.0, 20.0, 45.0
G900001, 6.8,   1,Nanashi fault
   1,131.003, 31.997,131.000, 32.000,  3.0, 15.0, 15.0,310.0, 90.0
F900301,-7.6,   1,Atera fault zone (Northern segment)
   1,137.003, 35.997,137.000, 36.000,  3.0,130.0, 16.0,140.0, 90.0
"""
JAPANESE_NAMES = {
    "Chuo-kozosen fault zone (Negoro segment)": "中央構造線断層帯根来区間",
    "Chuo-kozosen fault zone (Kongo-sanchi-toen segment)": "中央構造線断層帯金剛山地東縁区間",
    "Chuo-kozosen fault zone (All segment)": "中央構造線断層帯全体が同時に活動",
    "Ikoma fault zone": "生駒断層帯",
    "Nanashi fault": "名無断層",
    "Atera fault zone (Northern segment)": "阿寺断層帯北部",
}
SURFACES = """# DATE = 2031-04-01
PLE_ANNKI,   1
ANN10,-8.2, 20.0,   3,Nankai Trough earthquakes (X)
   1,135.003, 32.997,135.000, 33.000, 10.0
   2,135.053, 32.997,135.050, 33.000, 10.0
   3,135.003, 33.047,135.000, 33.050, 11.0
"""


def activity(interval, elapsed):
    return f"""# DATE = 2031-04-01,,,,,,,
# EPOCH = 2031-01-01,,,,,,,
# CODE,PROC,AVRACT,NEWACT,ALPHA,P_T30,P_T50,NAME
F900101,BSI,{interval},{elapsed},0.24,2.00E-02,3.00E-02,Negoro
F90010A,SIM,-,-,0,4.00E-03,7.00E-03,All
F900201,POI,{interval},-,0,1.00E-02,2.00E-02,Ikoma
"""


def scenario_fault(asperities, hypocentre, backwards=False, cuts=(0, 32)):
    """The plane of F900201, with rectangles and a point given in km along its strike and down its dip."""
    geod = pyproj.Geod(ellps="GRS80")
    origin = np.array([140.0, 39.0, 3000.0])
    along = np.array([*geod.fwd(140, 39, 20, 32e3)[:2], 3000]) - origin
    down = np.array([*geod.fwd(140, 39, 110, 18e3 / 2**0.5)[:2], 3000 + 18e3 / 2**0.5]) - origin

    def block(title, places):
        points = [origin + along * a / 32 + down * d / 18 for a, d in places]
        rows = [f"{x + 0.003:.7f}, {y - 0.003:.7f},{x:.7f}, {y:.7f},{z:.4f}\n" for x, y, z in points]
        return f"# {title}\n# JLON,JLAT,WLON,WLAT,DEP\n{''.join(rows)}"

    def corners(start, end, top, bottom):
        start, end = (end, start) if backwards else (start, end)
        return [(start, top), (end, top), (end, bottom), (start, bottom)]

    spans = list(itertools.pairwise(cuts))
    blocks = [
        block(f"FLT{n}" if spans[1:] else "FLT", corners(*span, 0, 18)) for n, span in enumerate(spans, 1)
    ]
    blocks += [block(f"ASP{n}", corners(*each)) for n, each in enumerate(asperities, start=1)]
    data = "# DATA\n# ELM,JLON,JLAT,WLON,WLAT,DEP,ASPN\n1,140.01,39.0,140.01,39.0,3707.1,0\n"
    return "#\n# VER. = 1.0\n#\n" + "".join(blocks) + block("DES", [hypocentre]) + data


def write_model(folder):
    folder.mkdir(exist_ok=True)
    files = {
        "SHP_TYPE1_LND_A98F_EN": PLANES,
        "SHP_TYPE2_PLE_ANNKI_EN": SURFACES,
        "ACT_AVR_LND_A98F_EN": activity(2300, 1832),
        "ACT_MAX_LND_A98F_EN": activity(2000, 3000),
    }
    for name, text in files.items():
        (folder / f"P-Y2031-PRM-{name}.csv").write_text(text)
    return folder
