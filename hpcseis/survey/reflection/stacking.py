"""CMP gathers: normal moveout, the stack, and the delays of single traces against it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage, sparse
from scipy.sparse.linalg import lsqr

from hpcseis.arrays import Floats, Ints
from hpcseis.jit import kernel
from hpcseis.survey.reflection.regularise import robust_weights
from hpcseis.survey.reflection.traces import TINY, automatic_gain, running_mean
from hpcseis.survey.reflection.tracking import crest


@dataclass(frozen=True)
class Gathers:
    """The traces of neighbouring CMPs, in order of CMP.

    Attributes
    ----------
    traces : array [trace, time]
    cmp, offset_m, static_s : array [trace]
        `cmp` indexes `distance_m`. The static is the delay that moveout correction takes out as well.
    period_s
        A period in the middle of the pass band, which sets the length of windows.
    stretch
        Samples that moveout would stretch by more than this ratio are muted.
    """

    traces: Floats
    cmp: Ints
    offset_m: Floats
    static_s: Floats
    distance_m: Floats
    dt_s: float
    period_s: float
    stretch: float

    @property
    def time_s(self) -> Floats:
        """The time of each sample."""
        return self.dt_s * np.arange(self.traces.shape[1])

    @property
    def period(self) -> float:
        """The period in samples."""
        return self.period_s / self.dt_s

    def part(self, cmps: slice) -> "Gathers":
        """Return a run of CMPs."""
        mine = slice(*np.searchsorted(self.cmp, [cmps.start, cmps.stop]))
        return replace(
            self,
            traces=self.traces[mine],
            cmp=self.cmp[mine] - cmps.start,
            offset_m=self.offset_m[mine],
            static_s=self.static_s[mine],
            distance_m=self.distance_m[cmps],
        )

    def flattened(self, velocity_m_s: Floats) -> Floats:
        """Return the traces after moveout at velocities [CMP, time]; muted samples are 0.

        The sample at the vertical time t0 is read at √(t0² + (offset / V)²), plus the trace's static.
        """
        flat = np.zeros(self.traces.shape, np.float32)
        slowness = np.ascontiguousarray(1 / velocity_m_s, np.float32)
        offset, static = (np.asarray(x / self.dt_s, np.float32) for x in (self.offset_m, self.static_s))
        _moveout(self.traces, self.cmp, offset, static, slowness, self.stretch, flat)
        return flat

    def summed(self, values: Floats) -> Floats:
        """Return the sum of values [trace, time] over each CMP."""
        count = self.cmp.size
        ones = np.ones(count, np.float32)
        return sparse.csr_array((ones, (self.cmp, np.arange(count))), (self.distance_m.size, count)) @ values


@kernel
def _moveout(
    traces: Floats, cmp: Ints, offset: Floats, static: Floats, slowness: Floats, stretch: float, flat: Floats
) -> None:
    samples = traces.shape[1]
    for trace in range(traces.shape[0]):
        for vertical in range(1, samples):
            across = offset[trace] * slowness[cmp[trace], vertical]
            slant = np.sqrt(np.float32(vertical * vertical) + across * across)
            place = slant + static[trace]
            if slant <= stretch * vertical and 0 <= place < samples - 1:
                left = int(place)
                before = traces[trace, left]
                flat[trace, vertical] = before + (place - left) * (traces[trace, left + 1] - before)


def stack(gathers: Gathers, velocity_m_s: Floats) -> Floats:
    """Return the stack, its semblance and its live fold, each [CMP, time].

    The traces are summed at equal power, so that ground roll and bursts of noise cannot dominate. The sum is
    then given their geometric mean amplitude again, so that strong reflectors stay strong.
    """
    flat = gathers.flattened(velocity_m_s)
    is_live = (flat != 0).astype(np.float32)
    window = 8 * gathers.period
    amplitude = np.sqrt(running_mean(flat**2, window) / (running_mean(is_live, window) + 1e-3) + 1e-6)
    flat /= amplitude
    fold = gathers.summed(is_live)
    total, count = gathers.summed(flat), np.maximum(fold, 1)
    energy = running_mean(gathers.summed(flat**2), gathers.period)
    semblance = (running_mean(total**2, gathers.period) / (energy + 1e-6) - 1) / np.maximum(fold - 1, 4)
    typical = np.exp(gathers.summed(is_live * np.log(amplitude)) / count)
    return np.array([typical * total / count, np.clip(semblance, 0, 1), fold])


def delays_against_stack(gathers: Gathers, velocity_m_s: Floats) -> Floats:
    """Return each trace's delay in seconds behind the stack of the others, and their correlation."""
    flat = automatic_gain(gathers.flattened(velocity_m_s), 10 * gathers.period)
    total = gathers.summed(flat)
    others = ndimage.convolve1d(total, [0.5, 1, 0.5], axis=0, mode="constant")[gathers.cmp] - flat
    pilot = others * running_mean(others**2, 2 * gathers.period) * (flat != 0)
    reach = max(2, round(0.5 * gathers.period))
    length = fft.next_fast_len(flat.shape[1] + reach, real=True)
    match = fft.irfft(fft.rfft(flat, length) * np.conj(fft.rfft(pilot, length)), length)
    match = np.roll(match, reach, axis=1)[:, : 2 * reach + 1]
    strength = match.max(axis=1) / (np.linalg.norm(flat, axis=1) * np.linalg.norm(pilot, axis=1) + TINY)
    return np.array([(crest(match, match.argmax(axis=1)) - reach) * gathers.dt_s, np.maximum(strength, 0)])


def residual_statics_s(delay_s: Floats, strength: Floats, source: Ints, receiver: Ints) -> Floats:
    """Return the part of each trace's delay that belongs to its source and receiver stations."""
    rows = np.tile(np.arange(delay_s.size), 2)
    stations = sparse.csr_array((np.ones(rows.size), (rows, np.append(source, source.max() + 1 + receiver))))
    fitted_s = np.zeros(delay_s.size)
    for _ in range(3):
        weights = strength / (strength.mean() + TINY) * robust_weights(delay_s - fitted_s, 1e-3)
        fitted_s = stations @ lsqr(sparse.diags_array(weights) @ stations, weights * delay_s, damp=1.0)[0]
    return fitted_s - fitted_s.mean()
