"""Many runs of a fault, and what they say together."""
