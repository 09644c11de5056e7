"""A released path of `hpcseis.commands.survey.array`."""

from hpcseis.commands.survey.array import *  # noqa: F403
