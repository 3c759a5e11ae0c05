"""How far an estimate is from the truth. Where the estimate is NaN, so is its error."""

import numpy as np
from numpy.typing import ArrayLike

from pmu_lib import _checks
from pmu_lib._estimate import Estimate
from pmu_lib._types import Floats
from pmu_lib.signals import Signal

__all__ = ["frequency_error", "phase_error", "settling_time", "thd", "tve"]


def tve(estimate: Estimate, signal: Signal) -> Floats:
    """Total vector error of each result, as a fraction: 0.01 is 1 %."""
    truth = signal.truth(estimate.t)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.abs(estimate.phasor - truth.phasor) / truth.amplitude)


def frequency_error(estimate: Estimate, signal: Signal) -> Floats:
    """Estimated minus true frequency, in Hz."""
    return estimate.frequency - signal.truth(estimate.t).frequency


def phase_error(estimate: Estimate, signal: Signal) -> Floats:
    """Estimated minus true phase, in radians from -π to π."""
    return (estimate.phase - signal.truth(estimate.t).phase + np.pi) % (2 * np.pi) - np.pi


def settling_time(t: ArrayLike, error: ArrayLike, band: float, *, start: float = 0.0) -> float:
    """Seconds from `start` until `error` is within `band` of zero for good.

    It is infinite if the error ends outside. NaN counts as outside.
    """
    times, errors = np.asarray(t, dtype=float), np.asarray(error)
    if times.ndim != 1 or times.shape != errors.shape:
        raise ValueError(f"t has shape {times.shape} and error {errors.shape}: give both as (n,).")
    if not np.any(times >= start):
        raise ValueError(f"start={start!r} is after the last time in t: give a longer record.")
    outside = np.flatnonzero(~(np.abs(errors) <= _checks.positive("band", band)) & (times >= start))
    if len(outside) == 0:
        return 0.0
    return np.inf if outside[-1] == len(times) - 1 else float(times[outside[-1] + 1] - start)


def thd(estimate: Estimate) -> Floats:
    """Total harmonic distortion over the orders in `estimate`, as a fraction, for each phase."""
    if len(estimate.orders) < 2:
        raise ValueError("estimate holds no harmonics: use a method that takes harmonics=.")
    power = sum(np.abs(estimate.harmonic(h)) ** 2 for h in estimate.orders if h > 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.sqrt(power) / np.abs(estimate.harmonic(1)))
