"""Measures of shaking and the empirical relations that predict them."""
