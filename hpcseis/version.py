"""The version of hpcseis."""

VERSION = "0.2.0"
