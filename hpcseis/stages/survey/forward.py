"""A released path of `hpcseis.commands.survey.forward`."""

from hpcseis.commands.survey.forward import *  # noqa: F403
