"""The version of hpcseis."""

VERSION = "0.1.0"
