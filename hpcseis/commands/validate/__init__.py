"""Real earthquakes run by one or more methods, and scored beside the attenuation relations."""
