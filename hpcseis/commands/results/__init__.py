"""A finished folder, opened for reading."""
