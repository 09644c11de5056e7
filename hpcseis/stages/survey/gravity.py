"""A released path of `hpcseis.commands.survey.gravity`."""

from hpcseis.commands.survey.gravity import *  # noqa: F403
