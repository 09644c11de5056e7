"""Strong ground motion from a fault scenario, by Japan's national method.

>>> import hpcseis
>>> hpcseis.plan_study(hpcseis.load_study("futagawa-wide"))["seconds"]  # doctest: +SKIP
>>> hpcseis.run_scenario("futagawa-wide", "out")  # doctest: +SKIP
>>> hpcseis.open_results("out").maps().intensity_surface.plot()  # doctest: +SKIP
"""

import importlib
from typing import TYPE_CHECKING, Any

from hpcseis.errors import InputError, InputWarning, RunError
from hpcseis.version import VERSION as __version__

if TYPE_CHECKING:
    from hpcseis.formats.waveforms import WaveformFile
    from hpcseis.scenario.load import load_study
    from hpcseis.stages.animate import animate_run
    from hpcseis.stages.export import export_run
    from hpcseis.stages.open_results import Results, open_results
    from hpcseis.stages.resources import plan_study
    from hpcseis.stages.start import run_scenario

__all__ = [
    "InputError",
    "InputWarning",
    "Results",
    "RunError",
    "WaveformFile",
    "__version__",
    "animate_run",
    "export_run",
    "load_study",
    "open_results",
    "plan_study",
    "run_scenario",
]

# Imported on first use, so that a light command does not wait for Numba and HDF5.
_HOMES = {
    "Results": "stages.open_results",
    "WaveformFile": "formats.waveforms",
    "animate_run": "stages.animate",
    "export_run": "stages.export",
    "load_study": "scenario.load",
    "open_results": "stages.open_results",
    "plan_study": "stages.resources",
    "run_scenario": "stages.start",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hpcseis' has no attribute {name!r}")
    return getattr(importlib.import_module(f"hpcseis.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
