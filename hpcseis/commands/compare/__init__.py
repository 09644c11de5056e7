"""A run against observations."""
