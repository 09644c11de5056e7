"""Field data and survey tables."""
