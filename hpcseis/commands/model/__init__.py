"""Building and drawing ground models."""
