"""A released path of `hpcseis.formats.ground.model`."""

from hpcseis.formats.ground.model import *  # noqa: F403
