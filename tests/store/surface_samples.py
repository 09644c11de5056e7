"""An invented plate boundary in the layout of J-SHIS's SHP_TYPE2 files."""

import numpy as np

NAMES = {"ANN10": "Nankai Trough earthquakes (X)", "ANN11": "Nankai Trough earthquakes (XE)"}


def surfaces(names=NAMES):
    """Two patterns off Shikoku, from 32.4 to 33.2 N, that steepen northwards from 8 km down to 24 km."""
    lines = ["#", "# VER. = 1.0", "# DATE = 2031-04-01", "#", "PLE_ANNKI,   2"]
    for (code, name), mw, columns in zip(names.items(), (7.9, 8.1), (11, 16), strict=True):
        lines.append(f"{code},{-mw}, 20.0,{9 * columns:4},{name}")
        for number, (row, column) in enumerate(np.ndindex(9, columns), start=1):
            lon, lat, depth_km = 133.5 + column / 10, 32.4 + row / 10, 8 + row + row**2 / 8
            lines.append(
                f"{number:4},{lon + 0.003:.3f},{lat - 0.003:7.3f},{lon:.3f},{lat:7.3f},{depth_km:5.1f}"
            )
    return "\n".join(lines) + "\n"


ACTIVITY = """# EPOCH = 2031-01-01
# CODE,PROC,AVRACT,NEWACT,ALPHA,P_T30,P_T50,NAME
ANNKI,BPT,100,70,0.24,5.00E-01,8.00E-01,Nankai Trough earthquakes
"""
