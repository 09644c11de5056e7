"""Small files in the layouts of MLIT's outlines and of e-Stat's population mesh."""

import json


def n03_json(*areas):
    """Each area is its code, city or district, name, and (west, south, east, north)."""

    def feature(code, city, name, box):
        west, south, east, north = box
        ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
        properties = {"N03_001": "熊本県", "N03_002": None, "N03_003": city, "N03_004": name, "N03_007": code}
        return {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": [ring]},
            "properties": properties,
        }

    return json.dumps(
        {"type": "FeatureCollection", "features": [feature(*a) for a in areas]}, ensure_ascii=False
    )


def estat_txt(people, table="T001140"):
    """The bytes of a sheet, from people by mesh code."""
    lines = [
        f"KEY_CODE,HTKSYORI,HTKSAKI,GASSAN,{table}001,{table}002",
        ",,,,　人口（総数）,　人口（総数）　男",
    ]
    lines += [f"{code},0,,,{count},*" for code, count in people.items()]
    return ("\r\n".join(lines) + "\r\n").encode("cp932")
