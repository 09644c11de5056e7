"""Traces, slip models and event catalogues."""
