"""The synthetic fault record is what its generator writes, and `analyse` finds what was put in."""

import runpy

import comtrade
import numpy as np
import pytest

from pmu_lib import EXAMPLE_RECORDING, analyse

HEALTHY = 13.8 * np.sqrt(2 / 3)  # kV peak


@pytest.fixture(scope="module")
def result():
    return analyse(EXAMPLE_RECORDING)


def test_the_generator_writes_the_committed_files(tmp_path):
    runpy.run_path(str(EXAMPLE_RECORDING.with_name("make_synthetic_fault.py")))["write"](tmp_path)
    for name in ("synthetic-fault.cfg", "synthetic-fault.dat"):
        assert (tmp_path / name).read_bytes() == EXAMPLE_RECORDING.with_name(name).read_bytes()


def test_another_reader_sees_the_label_and_the_same_samples(result):
    peer = comtrade.load(str(EXAMPLE_RECORDING))
    assert "SYNTHETIC" in peer.station_name
    np.testing.assert_allclose(result.recording.samples, peer.analog, rtol=1e-6)
    np.testing.assert_array_equal(result.recording.status["Breaker open"], peer.status[0])


def test_the_choices(result):
    assert (result.channels, result.phase_order, result.f0) == (("VA", "VB", "VC"), "abc", 60)


@pytest.mark.parametrize(
    ("start", "stop", "share"), [(0.1, 0.45, 1), (0.55, 0.65, (0.4 + 1 + 1) / 3), (1.15, 1.45, 1)]
)
def test_each_live_stage_is_within_5_mhz_and_a_tenth_of_a_percent(result, start, stop, share):
    out = result.estimate
    stage = (out.t > start) & (out.t < stop)
    assert out.valid[stage].mean() == 1
    np.testing.assert_allclose(out.frequency[stage], 59.95, rtol=0, atol=0.005)
    truth = share * HEALTHY * np.exp(2j * np.pi * 59.95 * out.t[stage])
    np.testing.assert_allclose(out.phasor[stage], truth, rtol=1e-3)


def test_the_dead_line_is_not_valid(result):
    out = result.estimate
    assert out.valid[(out.t > 0.7) & (out.t < 1.0)].mean() == 0


def test_the_harmonics(result):
    for order in result.spectrum.orders:
        shares = np.abs(result.spectrum.harmonic(order)) / HEALTHY
        np.testing.assert_allclose(shares, {1: 1, 5: 0.04, 7: 0.03}.get(order, 0), atol=5e-4)
