"""Stations, boundaries and population."""
