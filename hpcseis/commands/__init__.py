"""The work behind each command, as functions that a notebook can call too."""
