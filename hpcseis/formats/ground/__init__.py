"""Velocity models, AVS30 and soils."""
