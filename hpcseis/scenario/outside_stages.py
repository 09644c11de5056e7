"""What `[outside]` does to the rest of a scenario."""

from typing import Any

from hpcseis.errors import InputError
from hpcseis.scenario.outside import LEAST_BROADBAND_HZ
from hpcseis.scenario.schema import Scenario


def without_replaced_stages(scenario: Scenario) -> Scenario:
    """Return the scenario without the tables that outside waves replace, and with their duration settled.

    Outside waves exist only where the user has them, so there are map sites only if `region.mesh` asks.
    """
    outside = scenario.outside
    if outside is None:
        return scenario
    if not outside.stages:
        raise InputError("outside: name the waves in [outside.fd], [outside.sgf] or [outside.hybrid]")
    if outside.hybrid and len(outside.stages) > 1:
        raise InputError(
            "outside.hybrid replaces both the long and the short periods; remove the other tables"
        )
    for stage, waves in outside.stages.items():
        if waves.fmin_hz >= waves.fmax_hz:
            raise InputError(f"outside.{stage}.fmin_hz must be below its fmax_hz")
        if stage != "fd" and waves.fmax_hz < LEAST_BROADBAND_HZ:
            raise InputError(
                f"outside.{stage}.fmax_hz = {waves.fmax_hz:g} is too low for intensity and soil response, "
                f"which need {LEAST_BROADBAND_HZ:g} Hz or more; long periods alone belong under [outside.fd]"
            )
    if (
        outside.sgf
        and scenario.hybrid
        and "align" in scenario.hybrid.model_fields_set
        and scenario.hybrid.align != "none"
    ):
        raise InputError(
            "hybrid.align needs the arrival times of our own short periods; use outside.sgf.shift_s"
        )

    changes: dict[str, Any] = dict.fromkeys(("fd", "sgf", "hybrid") if outside.hybrid else outside.stages)
    duration_s = outside.duration_s or (scenario.fd and scenario.fd.duration_s)
    if not duration_s:
        raise InputError("outside.duration_s is missing: give the seconds to keep from the start of rupture")
    if scenario.fd and "fd" not in changes and duration_s != scenario.fd.duration_s:
        raise InputError("outside.duration_s differs from fd.duration_s; remove it")
    changes["outside"] = outside.model_copy(update={"duration_s": duration_s})
    if scenario.region.mesh is None:
        changes["region"] = scenario.region.model_copy(update={"mesh": "none"})
    return scenario.model_copy(update=changes)
