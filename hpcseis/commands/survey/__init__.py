"""One function a survey command: read the files, call the physics over the ranks, write the results."""
