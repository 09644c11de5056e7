"""Simulated motion as SAC, and as miniSEED with its StationXML, written through ObsPy."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.defaults import WAVE_UNITS
from hpcseis.formats.base.names import printable
from hpcseis.formats.base.versions import FORMAT_VERSION
from hpcseis.formats.exports.motion import NETWORK, Motion
from hpcseis.parallel.atomic import atomic_path
from hpcseis.version import VERSION

_NM_A_METRE = np.float32(1e9)
_SEED_UNITS = {"velocity": "M/S", "acceleration": "M/S**2"}


def write_sac(stem: Path, motion: Motion) -> Iterator[Path]:
    """Write and yield STEM.N.sac, STEM.E.sac and STEM.Z.sac, in the nanometres that SAC's `idep` means."""
    from obspy import UTCDateTime
    from obspy.io.sac import SACTrace

    provenance, event = motion.provenance, motion.event
    assert provenance.band_hz is not None
    header = {
        "stla": motion.lat,
        "stlo": motion.lon,
        "stdp": motion.depth_m,
        "evla": event and event.lat,
        "evlo": event and event.lon,
        "mag": event and event.mw,
        "imagtyp": event and "imw",
        "idep": "ivel" if motion.quantity == "velocity" else "iacc",
        "kinst": "hpcseis",
        "kevnm": f"SYNTH {motion.level}",
        "kuser0": "n" + WAVE_UNITS[motion.quantity],
        "kuser1": provenance.method,
        "kuser2": "STAND-IN" if provenance.stand_ins else "none",
        "user0": provenance.band_hz[0],
        "user1": provenance.band_hz[1],
        "user2": provenance.crossover_hz,
        "user3": motion.north_m,
        "user4": motion.east_m,
        "user5": motion.soil_flag,
        "user9": FORMAT_VERSION,
    }
    for trace, azimuth_deg, dip_deg in zip(motion.stream(), motion.azimuths_deg, (90, 90, 0), strict=True):
        stats = trace.stats
        sac = SACTrace(data=trace.data * _NM_A_METRE, delta=motion.dt_s, iztype="io", o=0.0)
        sac.reftime = UTCDateTime(motion.origin)  # this moves the relative times, so they are set after it
        codes = {"knetwk": NETWORK, "kstnm": stats.station, "khole": stats.location, "kcmpnm": stats.channel}
        own = {"o": 0.0, "b": motion.start_s, "cmpaz": azimuth_deg, "cmpinc": dip_deg}
        for key, value in (header | codes | own).items():
            setattr(sac, key, value)
        sac.lcalda = header["evla"] is not None
        yield _save(stem, f".{stats.channel[-1]}.sac", sac)


def write_miniseed(stem: Path, motion: Motion) -> Iterator[Path]:
    """Write and yield STEM.mseed in SI, and STEM.xml with all that miniSEED has no place for."""
    stream = motion.stream()
    yield _save(stem, ".xml", _inventory(motion, stream), format="STATIONXML")
    yield _save(stem, ".mseed", stream, format="MSEED", encoding="FLOAT32")


def _inventory(motion: Motion, stream: Any) -> Any:
    from obspy.core import inventory as xml

    unit, lat, lon = _SEED_UNITS[motion.quantity], motion.lat or 0.0, motion.lon or 0.0
    channels = [
        xml.Channel(
            *(trace.stats.channel, trace.stats.location, lat, lon, -motion.depth_m, motion.depth_m),
            azimuth=azimuth_deg,
            dip=dip_deg,
            types=["SYNTHESIZED"],
            sample_rate=trace.stats.sampling_rate,
            response=xml.Response(
                instrument_sensitivity=xml.InstrumentSensitivity(1.0, 1.0, unit, "COUNTS"),
                response_stages=[
                    xml.PolesZerosResponseStage(
                        1, 1.0, 1.0, unit, "COUNTS", "LAPLACE (RADIANS/SECOND)", 1.0, [], []
                    )
                ],
            ),
        )
        for trace, azimuth_deg, dip_deg in zip(stream, motion.azimuths_deg, (0, 0, -90), strict=True)
    ]
    comments = [xml.Comment(line) for line in (f"format_version: {FORMAT_VERSION}", *motion.lines())]
    site = xml.Site(printable(motion.name))
    station = xml.Station(motion.code, lat, lon, 0.0, channels, site, comments=comments)
    return xml.Inventory([xml.Network(NETWORK, [station])], source=f"hpcseis {VERSION}")


def _save(stem: Path, suffix: str, content: Any, **options: str) -> Path:
    path, memory = stem.with_name(stem.name + suffix), io.BytesIO()
    content.write(memory, **options)  # ObsPy's miniSEED writer would swallow the error of a full disk
    with atomic_path(path, durable=False) as partial:
        partial.write_bytes(memory.getbuffer())
    return path
