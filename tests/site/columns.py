"""Columns and records that the soil tests share."""

import numpy as np

from hpcseis.site.column import Column
from hpcseis.site.curves import built_in_curve

DT_S = 0.01


def column(thickness, vs, soil=(), damping=np.nan, density=1800.0, strength=np.nan, **rest):
    vs = np.array(vs, float)
    curves = [built_in_curve(name) if isinstance(name, str) else name for name in soil]
    return Column(
        thickness_m=np.array(thickness, float),
        vs_m_s=vs,
        vp_m_s=3 * vs,
        density_kg_m3=np.broadcast_to(density, vs.shape).astype(float),
        damping=np.broadcast_to(damping, vs.shape).astype(float),
        strength_pa=np.broadcast_to(strength, vs.shape).astype(float),
        curves=(*curves, *[None] * (vs.size - len(curves))),
        **rest,
    )


def record(peak_m_s2, samples=4000, seed=0, components=1):
    """Shaped noise [component, time] with the spectrum of a nearby earthquake."""
    progress = np.linspace(0, 20, samples)
    noise = np.random.default_rng(seed).normal(size=(components, samples)) * progress**2 * np.exp(-progress)
    frequency = np.fft.rfftfreq(samples, DT_S)
    shape = frequency**2 / (0.1 + frequency**2) / np.hypot(1, (frequency / 6) ** 2)
    shaped = np.fft.irfft(np.fft.rfft(noise) * shape)
    return shaped * peak_m_s2 / np.abs(shaped).max()


def one_layer(frequency_hz, thickness, vs, damping, impedance_ratio):
    """Surface over outcrop motion of a damped layer; ratio 0 gives a borehole input."""
    factor = np.sqrt(1 - damping**2) + 1j * damping
    phase = 2 * np.pi * frequency_hz * thickness / (vs * factor)
    return 1 / (np.cos(phase) + 1j * impedance_ratio * factor * np.sin(phase))


def misfit(ours, right):
    return np.linalg.norm(ours - right) / np.linalg.norm(right)
