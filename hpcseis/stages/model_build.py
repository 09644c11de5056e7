"""A released path of `hpcseis.commands.model.build`."""

from hpcseis.commands.model.build import *  # noqa: F403
