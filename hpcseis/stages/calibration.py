"""A released path of `hpcseis.commands.calibration.command`."""

from hpcseis.commands.calibration.command import *  # noqa: F403
