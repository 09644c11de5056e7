"""From field records to the layers under a site: microtremors, earthquakes, reflections and gravity."""
