"""Earthquake sources: Recipe parameters, geometry, rupture times and slip rates."""
