"""A released path of `hpcseis.formats.ground.layer_table`."""

from hpcseis.formats.ground.layer_table import *  # noqa: F403
