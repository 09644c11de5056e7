"""The ground: layer surfaces, materials, shallow columns and AVS30."""
