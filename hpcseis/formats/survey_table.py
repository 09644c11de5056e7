"""A released path of `hpcseis.formats.surveys.result_table`."""

from hpcseis.formats.surveys.result_table import *  # noqa: F403
