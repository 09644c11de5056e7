"""Ground models ranked on small earthquakes."""
