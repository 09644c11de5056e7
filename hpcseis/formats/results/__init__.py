"""A run's own files."""
