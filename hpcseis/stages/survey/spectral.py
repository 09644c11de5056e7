"""A released path of `hpcseis.commands.survey.spectral`."""

from hpcseis.commands.survey.spectral import *  # noqa: F403
