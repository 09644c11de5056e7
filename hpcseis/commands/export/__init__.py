"""A run's results for other programs."""
