"""Hashes, stamps, locks, batches and resuming, for any table of stages."""
