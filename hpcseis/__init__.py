"""Strong ground motion from a fault scenario, by Japan's national method."""
