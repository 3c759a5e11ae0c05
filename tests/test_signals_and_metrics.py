from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import chirp

from pmu_lib.metrics import frequency_error, phase_error, settling_time, thd, tve
from pmu_lib.signals import modulation, ramp, step, waveform


def test_a_ramp_is_scipys_chirp():
    signal = waveform(2000, 2, 48 + ramp(1.5))
    np.testing.assert_allclose(signal.v, chirp(signal.t, 48, 2, 51), atol=1e-11)


@given(st.floats(-3, 3), st.floats(-5, 5), st.floats(0, 0.3), st.floats(0.1, 5), st.floats(0, 3))
def test_frequency_is_the_rate_of_the_phase_and_rocof_of_the_frequency(jump, rate, depth, f, decay):
    swing = modulation(depth, f, start=0.1, decay=decay)
    frequency = 50 + step(jump, 0.3) + ramp(rate, 0.2, 0.6) + swing
    signal = waveform(1000, 1, frequency, phase=modulation(depth, f))
    t, dt = np.arange(0.05, 1, 0.1), 1e-5
    before, now, after = (signal.truth(t + shift) for shift in (-dt, 0, dt))
    turned = np.angle(after.phasor / before.phasor) / (2 * np.pi)
    np.testing.assert_allclose(turned / (2 * dt), now.frequency, atol=1e-6)
    np.testing.assert_allclose(
        (after.frequency - before.frequency) / (2 * dt), now.rocof, atol=1e-5
    )
    assert np.abs(np.angle(signal.truth().phasor[1:] / signal.truth().phasor[:-1])).max() < 0.4


def test_three_phases_against_the_fft():
    factors, sizes = (1, 0.9j, 0.8), {3: 0.1, 5: 0.05j}
    signal = waveform(
        1000, 1, 50, amplitude=2, phase=0.3, phases=3,
        unbalance=factors, harmonics=sizes, tones=[(30, 0.2), (-70, 0.1)], offset=0.5,
    )  # fmt: skip
    spectrum, truth = np.fft.rfft(signal.v) / 500, signal.truth([0])
    a = np.exp(2j * np.pi / 3 * np.arange(3))
    for h in (1, 3, 5):
        np.testing.assert_allclose(spectrum[:, 50 * h], truth.harmonic(h)[:, 0], atol=1e-12)
    assert spectrum[:, 50] @ a / 3 == pytest.approx(truth.phasor[0])
    np.testing.assert_allclose(spectrum[:, 250], 0.1j * np.exp(1.5j) * a, atol=1e-12)
    np.testing.assert_allclose(spectrum[:, [0, 30, 70]].T, [[1] * 3, 0.2 / a, 0.1 * a], atol=1e-12)
    np.testing.assert_allclose(thd(truth)[:, 0], np.hypot(0.1, 0.05) / np.abs(factors))


def test_noise_is_seeded_and_has_its_size():
    first, again, other = (waveform(1e4, 2, 50, amplitude=0, noise=3, seed=s).v for s in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.03
    assert first.std() == pytest.approx(3, rel=0.02)


def test_errors_against_closed_forms():
    signal = waveform(1000, 0.1, 50, amplitude=3 + step(1, 0.05))
    truth = signal.truth(signal.t - 0.0003)
    turned = replace(
        truth, phase=np.angle(truth.phasor * np.exp(0.2j)), frequency=truth.frequency + 1
    )
    np.testing.assert_allclose(tve(turned, signal), 2 * np.sin(0.1))
    np.testing.assert_allclose(phase_error(turned, signal), 0.2)
    np.testing.assert_allclose(frequency_error(turned, signal), 1)
    np.testing.assert_allclose(tve(replace(truth, amplitude=1.01 * truth.amplitude), signal), 0.01)


def test_settling_time():
    t = np.arange(0, 3, 1e-4)
    decay = np.exp(-(t - 1) / 0.1)
    assert settling_time(t, decay, 0.05, start=1) == pytest.approx(0.1 * np.log(20), abs=1e-4)
    assert settling_time(t, decay, 2, start=1) == 0
    assert settling_time(t, decay, 1e-12, start=1) == np.inf
    assert settling_time([0, 1, 2, 3], [0, np.nan, 0, 0], 1) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: waveform(1000, 1, 50, phases=2), "phases=2"),
        (lambda: waveform(1000, 1, 50, unbalance=(1, 1, 0.8)), "phases=3"),
        (lambda: waveform(1000, 1, 50, harmonics={1: 0.1}), "order 1"),
        (lambda: waveform(1000, 1, 50, noise=-1), "noise=-1"),
        (lambda: ramp(1, 2, 1), "stop=1"),
        (lambda: settling_time([0, 1], [0], 1), "shape"),
        (lambda: settling_time([0, 1], [0, 0], 1, start=5), "start=5"),
        (lambda: thd(waveform(1000, 1, 50).truth()), "no harmonics"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_profiles_and_numbers_subtract():
    t = np.array([0.0, 1.0, 3.0])
    np.testing.assert_allclose((50 - ramp(2) - step(1, at=2) - 0.5)(t), [49.5, 47.5, 42.5])
    falling, negative_rate = (waveform(1000, 1, f).v for f in (50 - ramp(2), 50 + ramp(-2)))
    np.testing.assert_allclose(falling, negative_rate, atol=1e-12)
