"""The faults that run by their names: those shipped, and the national model in the store."""
