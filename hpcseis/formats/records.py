"""A released path of `hpcseis.formats.recordings.records`."""

from hpcseis.formats.recordings.records import *  # noqa: F403
