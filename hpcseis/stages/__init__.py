"""The stages of a run: each reads its inputs, calls the physics over the ranks and writes its file."""

# In running order. `table` has the stages themselves, which take seconds to import.
STAGES = ("fd", "sgf", "hybrid", "surface", "maps", "report")
