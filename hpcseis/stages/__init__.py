"""The stages of a run: each reads its inputs, calls the physics over the ranks and writes its file."""
