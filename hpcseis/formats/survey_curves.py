"""A released path of `hpcseis.formats.surveys.curves`."""

from hpcseis.formats.surveys.curves import *  # noqa: F403
