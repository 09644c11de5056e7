"""Waveforms and observed peaks."""
