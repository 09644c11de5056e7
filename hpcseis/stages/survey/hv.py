"""A released path of `hpcseis.commands.survey.hv`."""

from hpcseis.commands.survey.hv import *  # noqa: F403
