import re

import numpy as np
import padasip
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pmu_lib import FourierCombiner
from pmu_lib.metrics import frequency_error, tve
from pmu_lib.signals import ramp, step, waveform

FS, ODD = 20_000, np.arange(1, 26, 2)
HERTZ = FS / (2 * np.pi)  # bandwidth per unit of gain


def with_gains(mu=0.03, mu_0=1e-6, mu_1=1e-3, **options):
    return FourierCombiner.as_published(
        bandwidth=mu * HERTZ,
        frequency_bandwidth=mu_1 * HERTZ,
        frequency_time=mu_1 / (mu_0 * FS),
        **options,
    )


def rebuilt(out):
    return sum(out.harmonic(h).real for h in out.orders)


def real_form(v, orders, mu, mu_0, mu_1):
    """Equations (2) to (5), symbol for symbol: the phasors [order, phase, k], and ω."""
    w, u, m = np.zeros((len(v), 2 * len(orders))), np.zeros((len(v), 2)), len(orders)
    theta, omega, phasors, omegas = 0.0, 2 * np.pi * 60 / FS, [], []
    for s in v.T:
        x = np.concatenate([np.sin(orders * theta), np.cos(orders * theta)])
        z = np.array([np.sin(theta), np.cos(theta)])
        phasors.append((w[:, m:] - 1j * w[:, :m]) * np.exp(1j * orders * theta))
        omegas.append(omega)
        w = w + 2 * mu * np.outer(s - w @ x, x)
        error = s - u @ z
        omega += 2 * mu_0 * np.mean(error * (u[:, 0] * z[1] - u[:, 1] * z[0]))
        u = u + 2 * mu_1 * np.outer(error, z)
        theta += omega
    return np.transpose(phasors), np.array(omegas)


@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize(
    ("orders", "gains"),
    [
        (ODD, (0.03, 1e-6, 1e-3)),
        (np.arange(1, 26), (0.04, 1e-7, 1e-3)),
        (np.array([1, 2, 4, 9, 11]), (0.02, 5e-5, 1e-2)),  # steps of ω both small and large
    ],
)
def test_the_kernels_are_the_papers_real_equations(phases, orders, gains):
    v = waveform(FS, 0.15, 61, phases=phases, harmonics={3: 0.05, 4: 0.02j}, noise=0.05).v
    out = with_gains(*gains, harmonics=orders).process(v)
    phasors, omegas = real_form(np.atleast_2d(v), orders, *gains)
    np.testing.assert_allclose([out.harmonic(h) for h in orders], phasors.squeeze(), atol=1e-8)
    np.testing.assert_allclose(out.frequency, omegas * HERTZ, atol=1e-9, rtol=0)


def test_as_published_has_the_papers_gains():
    v = waveform(FS, 0.1, 61).v
    np.testing.assert_allclose(
        FourierCombiner.as_published().process(v).phasor,
        real_form(v[np.newaxis], ODD, 0.03, 1e-6, 1e-3)[0][0, 0],
        atol=1e-9,
    )


@pytest.mark.parametrize("dc", [False, True])
def test_the_flc_is_padasips_lms_filter(dc):
    v = waveform(FS, 0.2, 60.4, harmonics={5: 0.05}, noise=0.02, offset=0.1).v
    out = FourierCombiner.as_published(remove_dc=dc).process(v)
    angles = np.outer(np.cumsum(out.frequency) / HERTZ, ODD)
    references = np.c_[np.sin(angles), np.cos(angles), np.full(len(v), np.sqrt(dc / 2))]
    lms = padasip.filters.FilterLMS(27, mu=2 * 0.03, w="zeros")
    weights = lms.run(v - dc * v[0], references)[2]
    expected = (weights[:, 13:26] - 1j * weights[:, :13]) * np.exp(1j * angles)
    np.testing.assert_allclose([out.harmonic(h) for h in ODD], expected.T, atol=1e-9)


def test_the_residual_is_the_comb_filters():
    tone, mu = 200, 0.01
    z, cos = np.exp(1j * tone / HERTZ), np.cos(ODD * 60 / HERTZ)
    comb = 1 / (1 + 2 * mu * np.sum((z * cos - 1) / (z * z - 2 * z * cos + 1)))
    signal = waveform(FS, 1, 60, tones=[(tone, 0.1)])
    residual = signal.v - rebuilt(with_gains(mu, mu_0=1e-16).process(signal.v))
    expected = (0.1 * comb * np.exp(2j * np.pi * tone * signal.t)).real
    np.testing.assert_allclose(residual[FS // 2 :], expected[FS // 2 :], atol=1e-8)


@pytest.mark.parametrize("fs", [2000, 50_000])
def test_bandwidth_is_the_rate_of_decay(fs):
    signal = waveform(fs, 1, 50)
    out = FourierCombiner(fs, 50, bandwidth=1, frequency_time=1e5).process(signal.v)
    error = tve(out, signal)
    assert np.log(error[fs // 4] / error[3 * fs // 4]) == pytest.approx(np.pi, rel=0.03)


@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize(
    ("normalise", "amplitude", "lag"), [(True, 325, 0.1), (False, 1, 0.1), (False, 2, 0.025)]
)
def test_frequency_time_is_the_lag_on_a_ramp(phases, normalise, amplitude, lag):
    signal = waveform(5000, 3, 49.5 + ramp(0.3), amplitude=amplitude, phases=phases)
    out = FourierCombiner(5000, 50, frequency_time=0.1, normalise=normalise).process(signal.v)
    assert -frequency_error(out, signal)[-5000:].mean() == pytest.approx(0.3 * lag, rel=0.02)


def test_the_frequency_does_not_depend_on_the_flc():
    v = waveform(FS, 0.3, 59.5, harmonics={3: 0.04}).v
    first, second = with_gains(0.03), with_gains(0.002, harmonics=[2])
    np.testing.assert_array_equal(first.process(v).frequency, second.process(v).frequency)


def test_the_limit_runs_but_never_converges_and_more_is_refused():
    v, orders = waveform(FS, 3, 60).v, range(1, 26)
    inside, on = (with_gains(mu, harmonics=orders).process(v) for mu in (0.03, 0.04))
    assert abs(v - rebuilt(inside))[-1000:].max() < 1e-3
    assert inside.valid[-1]
    assert 0.1 < abs(v - rebuilt(on))[-1000:].max() < 10
    assert not on.valid.any()
    with pytest.raises(ValueError, match=r"bandwidth=127.*1/M = 0.04\. Keep it below 127.3 Hz"):
        with_gains(0.04001, harmonics=orders)
    with pytest.raises(ValueError, match=r"1/M = 0\.03922"):
        with_gains(0.04, harmonics=orders, remove_dc=True)
    assert abs(real_form(v[np.newaxis, :4000], np.array(orders), 0.0401, 0, 0)[0]).max() > 1e3


@pytest.mark.parametrize(("fs", "width"), [(400, 5), (400, 20), (3200, 3), (3200, 30)])
def test_the_bound_on_frequency_time_is_where_the_loop_fails(fs, width):
    with pytest.raises(ValueError, match="frequency_time=1e-06") as refusal:
        FourierCombiner(fs, 50, frequency_bandwidth=width, frequency_time=1e-6)
    bound = float(re.search(r"above (\S+) s", str(refusal.value))[1])

    def last_error(factor, phases):
        """Without `normalise`, the square of the amplitude scales μ₀ past the check."""
        size = np.sqrt(2 / factor)
        signal = waveform(fs, 20, 50 + step(1e-3, 10), amplitude=size, phases=phases)
        options = {"frequency_bandwidth": width, "frequency_time": 2 * bound, "normalise": False}
        combiner = FourierCombiner(fs, 50, **options)
        combiner.process(signal.v[..., :1])
        combiner._state.y[:] = signal.truth(1 / fs).harmonic(1).ravel()  # start in lock
        combiner._state.y_offset[:] = combiner._state.x_offset[:] = 0
        return abs(combiner.process(signal.v[..., 1:]).frequency[-fs:] - 50.001).max()

    assert max(last_error(1.1, phases) for phases in (1, 3)) < 1e-4
    assert max(last_error(0.9, phases) for phases in (1, 3)) > 0.1


@pytest.mark.parametrize("name", ["bandwidth", "frequency_bandwidth", "frequency_time"])
@pytest.mark.parametrize("value", [0, -1, np.nan, "1"])
def test_bad_tuning_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name}={value!r}"):
        FourierCombiner(FS, 60, **{name: value})


def test_the_wflcs_weights_have_their_own_bound():
    with pytest.raises(ValueError, match=r"frequency_bandwidth=50.*Keep it below 42.44 Hz"):
        FourierCombiner(400, 50, frequency_bandwidth=50)


@pytest.mark.parametrize("phases", [1, 3])
def test_it_coasts_over_a_gap(phases):
    signal = waveform(4000, 2.2, 50.6, phases=phases, offset=0.3)
    np.atleast_2d(signal.v)[0, 8000:8020] = np.nan
    out = FourierCombiner(4000, 50).process(signal.v)
    assert out.valid[8020:].all()
    assert tve(out, signal)[8020:].max() < 1e-6


@settings(max_examples=20)
@given(
    sizes=st.dictionaries(st.integers(2, 20), st.complex_numbers(max_magnitude=0.03), max_size=5),
    frequency=st.floats(48, 52),
    scale=st.floats(-6, 6).map(lambda exponent: 10**exponent),
)
def test_any_modelled_spectrum_is_recovered_in_any_unit(sizes, frequency, scale):
    signal = waveform(5000, 2, frequency, amplitude=scale, harmonics=sizes, offset=scale)
    out = FourierCombiner(5000, 50, harmonics=sizes).process(signal.v)
    for h in out.orders:
        assert abs(out.harmonic(h) - signal.truth().harmonic(h))[-500:].max() < 1e-3 * scale
