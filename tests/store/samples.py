"""Small files in the publishers' layouts, whose values are simple functions of place."""

import jismesh.utils as jis

NOTES = "#\n# VER. = 1.0\n# DATE = {date}\n#\n# UPDATED\n#\n"
# The four 10 km cells round 32°40' N, 131° E, each on another sheet.
TEN_KM = (483077, 483170, 493007, 493100)
WINDOW = (32.59, 32.745), (130.88, 131.12)
PYS = "# PYS\n# STN,SVP,SVS,SRO,SQP,SQS\n" + "".join(
    f"{n},{vs + 2400},{vs},2000,100,100\n" for n, vs in enumerate((350, 600, 1400, 3100), start=1)
)


def km_codes(ten_km=TEN_KM):
    return [f"{cell}{number:02}" for cell in ten_km for number in range(100)]


def centre(code):
    """By a library that shares no code with ours."""
    return jis.to_meshpoint(int(code), 0.5, 0.5)


def avs30_csv(value=lambda code: 200 + int(code[-4:]) / 20, ten_km=TEN_KM, date="2014-12-08", mark=""):
    codes = [f"{km}{half}{quarter}" for km in km_codes(ten_km) for half in "1234" for quarter in "1234"]
    rows = (f"{code}{mark},11,{value(code):5.1f},   1.2345\n" for code in codes)
    return NOTES.format(date=date) + "# CODE, JCODE, AVS, ARV\n" + "".join(rows)


def basin_m(lat, lon):
    """The top of Vs 1400, which a plane's interpolation reproduces."""
    return 300 + 1000 * (lat - 32.5) + 500 * (lon - 130.8)


def lyrd_csv(ten_km=TEN_KM, mark="", layers=4):
    headings = "# CODE,S0," + ",".join(f"D{layer}" for layer in range(layers)) + "\n"
    rows = (
        f"{code}{mark},0.0,10.0,25.0,{basin_m(*centre(code)):.2f}" + ",1500.0" * (layers - 3) + "\n"
        for code in km_codes(ten_km)
    )
    return NOTES.format(date="2023-12-01") + headings + "".join(rows)


def moho_m(lat, lon):
    return 30_000 + 2000 * (lon - 131)


def jivsm_dat(columns=range(-16, 17)):
    """Nodes on the mesh's corners, rounded to four decimals, beneath ground that is 50 m high."""

    def tops_m(lat, lon):
        return [*range(0, 1400, 100), 2500, 17_000, moho_m(lat, lon), 50_000, 52_000, *[57_000] * 4]

    nodes = [(98 / 3 + row / 120, 131 + column / 80) for row in range(-16, 17) for column in columns]
    return "".join(
        f"{lon:10.4f}{lat:9.4f}" + "".join(f"{50 - top:11.1f}" for top in tops_m(lat, lon)) + "\n"
        for lat, lon in nodes
    )


def add(folder, **texts):
    """Put texts into the store, from files of these names."""
    from hpcseis.store.adding import add_files

    for name, text in texts.items():
        (folder / name).write_text(text)
    return add_files([folder / name for name in texts])
