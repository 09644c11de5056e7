"""The plan of `hpcseis model build`, its inputs, and their merging into one ground model."""
