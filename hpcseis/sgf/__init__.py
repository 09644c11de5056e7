"""Short periods, by stochastic Green's functions."""
