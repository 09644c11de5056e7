"""The long-period stage."""
