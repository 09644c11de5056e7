"""Reflection and refraction processing of a two-dimensional land line."""
