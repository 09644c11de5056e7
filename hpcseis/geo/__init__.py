"""Projections, mesh codes and the coastline."""
