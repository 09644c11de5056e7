"""Results by municipality."""
