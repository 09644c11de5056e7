"""A released path of `hpcseis.commands.survey.reflection`."""

from hpcseis.commands.survey.reflection import *  # noqa: F403
