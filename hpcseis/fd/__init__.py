"""Long periods, by three-dimensional viscoelastic finite differences."""
