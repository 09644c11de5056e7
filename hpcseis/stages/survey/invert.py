"""A released path of `hpcseis.commands.survey.invert`."""

from hpcseis.commands.survey.invert import *  # noqa: F403
