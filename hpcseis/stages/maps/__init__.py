"""The maps stage."""
