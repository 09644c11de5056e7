"""Benchmarks: each module is one `hpcseis bench NAME`."""
