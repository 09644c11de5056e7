"""Each step of the processing against an exact answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from hpcseis.survey.reflection.basement import head_wave_velocity_m_s, pick_basement
from hpcseis.survey.reflection.first_breaks import pick_first_breaks
from hpcseis.survey.reflection.line import fit_line
from hpcseis.survey.reflection.migration import migrate
from hpcseis.survey.reflection.rays import RayGrid
from hpcseis.survey.reflection.semblance import analyse
from hpcseis.survey.reflection.settings import Settings, Sweep
from hpcseis.survey.reflection.stacking import Gathers, delays_against_stack, residual_statics_s
from hpcseis.survey.reflection.tomography import field_statics_s, invert_first_breaks
from hpcseis.survey.reflection.traces import correlate, deconvolve, envelope, linear_sweep
from hpcseis.survey.reflection.velocity import VelocityPicks, fit_field

DT_S = 0.002
TIME_S = DT_S * np.arange(300)


def ricker(arrival_s, peak_hz=45):
    phase = (np.pi * peak_hz * (TIME_S - np.asarray(arrival_s)[..., None])) ** 2
    return ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)


def spread(shots_m, receivers_m, elevation=lambda x: 0 * x):
    source, receiver = (grid.ravel() for grid in np.meshgrid(shots_m, receivers_m, indexing="ij"))
    places = [np.column_stack([0 * x, x, elevation(x)]) for x in (source, receiver)]
    return fit_line(*places, np.repeat(np.arange(len(shots_m)), len(receivers_m)))


def test_correlation_compresses_a_sweep_to_its_arrival():
    sweep_s = DT_S * np.arange(2000)
    raw = np.pad(-0.5 * signal.chirp(sweep_s, 10, 4, 100, phi=-90), (123, 377))
    wavelet = correlate(raw, linear_sweep(Sweep(10, 100, 4), DT_S))
    assert wavelet.size == 501 and wavelet.argmin() == 123
    assert wavelet[123] == pytest.approx(-0.5, rel=0.03)  # the pilot's tapers


def test_deconvolution_removes_a_reverberation():
    spikes = np.random.default_rng(0).standard_normal((4, 2000)) ** 3
    ringing = signal.lfilter([1], np.r_[1, np.zeros(14), 0.6], spikes)
    out = deconvolve(ringing, DT_S, Settings(source="impulse", gate_s=4))
    assert np.corrcoef(ringing.ravel(), spikes.ravel())[0, 1] < 0.85
    assert np.corrcoef(out.ravel(), spikes.ravel())[0, 1] > 0.97


def test_phase_correction_keeps_a_correlated_sweep_on_time_and_symmetric():
    pilot = linear_sweep(Sweep(10, 100, 4, taper_s=0.05), DT_S)
    wavelet = correlate(np.pad(pilot, (200, 300)), pilot)[None]
    kept, turned = (deconvolve(wavelet, DT_S, Settings(source=kind))[0] for kind in ("vibrator", "impulse"))
    assert kept.argmax() == 200
    kept_phase, turned_phase = (np.arccos(trace[200] / envelope(trace)[200]) for trace in (kept, turned))
    assert kept_phase < 0.5 * turned_phase


@pytest.mark.parametrize("is_zero_phase", [True, False])
def test_first_breaks_are_on_a_weak_head_wave_and_not_on_what_follows(is_zero_phase):
    offset_m = np.arange(100.0, 400, 10)
    first_s = 0.04 + offset_m / 2000

    def wavelet(arrival_s):
        after_s = np.maximum(TIME_S - arrival_s[:, None], 0)
        return ricker(arrival_s) if is_zero_phase else np.sin(300 * after_s) * np.exp(-70 * after_s)

    noise = 0.005 * np.random.default_rng(1).standard_normal((offset_m.size, TIME_S.size))
    traces = 0.2 * wavelet(first_s) + wavelet(0.1 + offset_m / 900) + noise
    assert pick_first_breaks(traces, DT_S, offset_m, is_zero_phase) == pytest.approx(first_s, abs=2 * DT_S)
    assert np.isfinite(pick_first_breaks(noise, DT_S, offset_m, is_zero_phase)).mean() < 0.1


def test_rays_take_the_exact_time_in_a_velocity_gradient():
    slowness = np.tile(1 / (600 + 12 * 2.0 * np.arange(90)), (81, 1))
    last = np.arange(4, 81, 4)
    lengths_m = RayGrid(np.zeros(81), 90, 5.0, 2.0).path_lengths(slowness, 0 * last, last)
    # Straight edges in 23 directions can only be a little longer than the arcs.
    assert lengths_m @ slowness.ravel() == pytest.approx(np.arcsinh(12 * 5 * last / 1200) / 6, rel=0.01)


def test_tomography_gives_the_statics_of_a_layer_of_varying_thickness():
    line = spread(np.arange(0.0, 601, 20), np.arange(0.0, 601, 10))
    source_m, receiver_m = (12 + 4 * np.sin(x / 70) for x in (line.source_m, line.receiver_m))
    offset_m = np.abs(line.offset_m)
    head_s = offset_m / 1700 + (source_m + receiver_m) * np.sqrt(600**-2 - 1700**-2)
    picks_s = np.minimum(offset_m / 600, head_s)
    picks_s[::37] += 0.04
    tomogram = invert_first_breaks(line, picks_s, Settings(max_offset_m=150, cell_m=1.5))
    error_s = field_statics_s(line, tomogram, 1500) - (source_m + receiver_m) * (1 / 600 - 1 / 1500)
    assert tomogram.misfit_s < 2e-4 and error_s.std() < 0.0015  # the statics swing over 16 ms
    # First arrivals cannot tell a sharp base from a graded one, whose statics are smaller than these 24 ms.
    assert -0.006 < error_s.mean() < 0
    assert np.isnan(tomogram.rock_depth_m()).all()


def test_a_station_on_a_mound_is_late_by_its_height():
    line = spread([0.0], np.arange(0.0, 3000, 10), lambda x: 0.02 * x + 6 * (x == 1500))
    assert field_statics_s(line, None, 1500) == pytest.approx(0.004 * (line.receiver_m == 1500), abs=2e-4)


def test_time_terms_give_the_velocity_of_a_dipping_refractor():
    line = spread(np.arange(0.0, 1001, 50), np.arange(0.0, 1001, 20))
    dip, critical, offset_m = np.radians(4), np.arcsin(1800 / 4700), np.abs(line.offset_m)
    under_m = 2 * 50 + (line.source_m + line.receiver_m) * np.sin(dip)
    picks_s = np.minimum(offset_m / 1800, offset_m * np.cos(dip) / 4700 + under_m * np.cos(critical) / 1800)
    cmp_m = line.bins(10)[1]
    assert head_wave_velocity_m_s(line, picks_s, cmp_m, np.full(cmp_m.size, 1800)) == pytest.approx(
        4700, rel=0.005
    )
    assert head_wave_velocity_m_s(line, offset_m / 1800, cmp_m, np.full(cmp_m.size, 1800)) is None


def gathers_over_a_plane(dip, cmps=16):
    cmp, offset_m = (
        grid.ravel() for grid in np.meshgrid(range(cmps), np.arange(-300.0, 301, 20), indexing="ij")
    )
    distance_m = 10.0 * (np.arange(cmps) - (cmps - 1) / 2)
    arrival_s = np.hypot(2 * (300 + distance_m[cmp] * np.sin(dip)), offset_m * np.cos(dip)) / 2000
    return Gathers(ricker(arrival_s), cmp, offset_m, 0 * offset_m, distance_m, DT_S, 0.02, 1.75)


def test_semblance_finds_the_velocity_and_place_of_a_dipping_reflector():
    dip = np.radians(15)
    trials_m_s = np.outer(np.exp(np.linspace(-0.15, 0.15, 31)), np.full(TIME_S.size, 2000))
    picks = analyse(gathers_over_a_plane(dip), trials_m_s).picks
    best, moved = picks.semblance.argmax(), picks.migrated()
    assert picks.velocity_m_s[best] == pytest.approx(2000 / np.cos(dip), rel=0.01)
    assert moved.velocity_m_s[best] == pytest.approx(2000, rel=0.01)
    assert moved.time_s[best] == pytest.approx(0.3 * np.cos(dip), abs=0.003)
    assert moved.distance_m[best] == pytest.approx(-300 * np.sin(dip), abs=3)


def test_residual_statics_find_each_stations_delay():
    gathers = gathers_over_a_plane(0, cmps=60)
    source, receiver = (
        np.rint(gathers.cmp + side * gathers.offset_m / 20 + 15).astype(int) for side in (-1, 1)
    )
    late_s = 0.0015 * np.random.default_rng(2).standard_normal((2, 100))
    true_s = late_s[0, source] + late_s[1, receiver]
    delays = delays_against_stack(replace(gathers, static_s=-true_s), np.full((60, TIME_S.size), 2000.0))
    assert np.std(residual_statics_s(*delays, source, receiver) - true_s) < 0.3 * true_s.std()


def test_the_velocity_field_solves_dix_and_passes_over_a_wrong_pick():
    time_s = np.tile([0.1, 0.2, 0.3, 0.4, 0.5], 5)
    rms_m_s = np.sqrt((1600**2 * np.minimum(time_s, 0.2) + 2400**2 * np.maximum(time_s - 0.2, 0)) / time_s)
    rms_m_s[12] *= 1.4
    nodes_m = 100.0 * np.arange(5)
    picks = VelocityPicks(np.repeat(nodes_m, 5), time_s, rms_m_s, 0 * time_s, np.ones(25))
    interval_m_s = fit_field(picks, nodes_m, 0.6, None, 1500).interval_m_s(nodes_m, np.array([0.08, 0.4]))
    assert interval_m_s == pytest.approx(np.tile([1600, 2400], (5, 1)), rel=0.03)


def test_migration_moves_a_dipping_reflector_and_keeps_its_wavelet():
    x_m, dip = 5.0 * np.arange(200), np.radians(20)
    depth_m = 100 + x_m * np.tan(dip)
    image = migrate(ricker(depth_m * np.cos(dip) / 1000), 5.0, DT_S, np.full((200, TIME_S.size), 2000.0))
    expected = ricker(depth_m / 1000, 45 * np.cos(dip))
    assert image[40:110] == pytest.approx(expected[40:110], abs=0.08)


def test_the_basement_is_followed_over_a_fault_and_not_picked_in_noise():
    arrival_s = np.where(np.arange(120) < 60, 0.3, 0.42)
    noise = 0.05 * np.random.default_rng(3).standard_normal((120, TIME_S.size))
    image, anywhere = ricker(arrival_s) + 0.3 * ricker(np.full(120, 0.15)) + noise, noise < 9
    sample, _ = pick_basement(image, anywhere, 10, 8)
    assert np.isnan(sample[58:63]).all() and np.isfinite(sample).sum() > 95
    assert np.nanmax(np.abs(sample * DT_S - arrival_s)) < DT_S
    assert np.isnan(pick_basement(noise, anywhere, 10, 8)[0]).all()
