"""Test signals that carry their exact truth.

`waveform` builds the samples. Its `frequency`, `amplitude` and `phase` are each a number or a
`Profile` made by `step`, `ramp` or `modulation`; profiles and numbers can be added and subtracted.
The phase is the exact integral of the frequency, so it is continuous unless told to jump.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from pmu_lib import _checks
from pmu_lib._estimate import Estimate
from pmu_lib._types import Floats

__all__ = ["Profile", "Signal", "modulation", "ramp", "step", "waveform"]

_PHASE_SHIFTS = np.array([[0], [-2 * np.pi / 3], [2 * np.pi / 3]])


@dataclass(frozen=True)
class Profile:
    """A quantity that varies in time. Call it with times in seconds for its values."""

    # _calculus(t) stacks the integral, the value and its first two derivatives.
    _calculus: Callable[[Floats], Floats]

    def __call__(self, t: ArrayLike) -> Floats:
        return np.asarray(self._calculus(np.asarray(t, dtype=float))[1])

    def __add__(self, other: "Profile | float") -> "Profile":
        second = _profile(other)
        return Profile(lambda t: self._calculus(t) + second._calculus(t))

    __radd__ = __add__

    def __neg__(self) -> "Profile":
        return Profile(lambda t: -self._calculus(t))

    def __sub__(self, other: "Profile | float") -> "Profile":
        return self + -other

    def __rsub__(self, other: float) -> "Profile":
        return -self + other


def _profile(value: Profile | float) -> Profile:
    if isinstance(value, Profile):
        return value
    return Profile(lambda t: value * np.array([t, np.ones_like(t), 0 * t, 0 * t]))


def step(size: float, at: float) -> Profile:
    """Zero, then `size` from `at` seconds on."""
    return Profile(lambda t: size * (t >= at) * np.array([t - at, np.ones_like(t), 0 * t, 0 * t]))


def ramp(rate: float, start: float = 0.0, stop: float = np.inf) -> Profile:
    """Zero, then a change of `rate` per second from `start` to `stop`, then constant."""
    if not stop > start:
        raise ValueError(f"stop={stop!r}: the ramp must stop after start={start!r}.")

    def calculus(t: Floats) -> Floats:
        elapsed = np.clip(t, start, stop) - start
        integral = elapsed * (t - start - elapsed / 2)
        return rate * np.array([integral, elapsed, (t >= start) & (t < stop), 0 * t])

    return Profile(calculus)


def modulation(
    depth: float, frequency: float, *, start: float = 0.0, decay: float = 0.0
) -> Profile:
    """``depth * exp(-decay τ) * sin(2π frequency τ)`` for τ = t - start ≥ 0, and zero before."""
    s = complex(-decay, 2 * np.pi * _checks.positive("frequency", frequency, "Hz"))

    def calculus(t: Floats) -> Floats:
        z = np.exp(s * np.maximum(t - start, 0))
        return np.asarray(depth * (t >= start) * np.array([(z - 1) / s, z, s * z, s * s * z]).imag)

    return Profile(calculus)


@dataclass(frozen=True, eq=False)
class Signal:
    """Samples, and the means to say what an ideal estimator would read.

    Attributes:
        fs: Sampling rate in Hz.
        t: Sample times in seconds.
        v: Samples, ``(n,)`` or ``(3, n)``.
    """

    fs: float
    t: Floats = field(repr=False)
    v: Floats = field(repr=False)
    _truth: Callable[[Floats], Estimate] = field(repr=False)

    def truth(self, t: ArrayLike | None = None) -> Estimate:
        """The exact values at times `t`: pass an estimate's own `t`. By default at the samples."""
        return self._truth(self.t if t is None else np.atleast_1d(np.asarray(t, dtype=float)))


def waveform(
    fs: float,
    duration: float,
    frequency: Profile | float,
    *,
    amplitude: Profile | float = 1.0,
    phase: Profile | float = 0.0,
    phases: int = 1,
    unbalance: Sequence[complex] = (1, 1, 1),
    harmonics: Mapping[int, complex] | None = None,
    tones: Iterable[tuple[float, complex]] = (),
    offset: float = 0.0,
    noise: float = 0.0,
    seed: int = 0,
) -> Signal:
    """Sample ``amplitude * cos(2π ∫ frequency dt + phase)`` and its disturbances.

    Args:
        fs: Sampling rate in Hz.
        duration: Length in seconds.
        frequency: Fundamental frequency in Hz.
        amplitude: Peak value of the fundamental.
        phase: Added angle in radians. Harmonic h moves by h times as much, as in a time shift.
        phases: 1, or 3 for phases a, b and c.
        unbalance: A complex factor on each phase's fundamental.
        harmonics: Order to size, as a share of `amplitude`; a complex size sets the angle.
            Phases b and c are a third of a cycle later and earlier, so the fifth is a negative
            sequence and the third a zero sequence.
        tones: Pairs of frequency in Hz and complex peak value, in the signal's unit. With three
            phases a tone is a positive sequence, or a negative one if its frequency is negative.
        offset: A constant added to every phase.
        noise: Standard deviation of white Gaussian noise, independent between phases.
        seed: Seed of that noise.
    """
    fs = _checks.positive("fs", fs, "Hz")
    t = np.arange(round(_checks.positive("duration", duration, "seconds") * fs)) / fs
    if phases not in (1, 3):
        raise ValueError(f"phases={phases!r}: give 1 or 3.")
    if len(unbalance) != 3 or (phases == 1 and any(factor != 1 for factor in unbalance)):
        raise ValueError(f"unbalance={unbalance!r}: give three factors, and phases=3.")
    shifts, factors = _PHASE_SHIFTS[:phases], np.array(unbalance)[:phases, np.newaxis]
    if any(_checks.whole("an order in harmonics", h) == 1 for h in harmonics or {}):
        raise ValueError("harmonics includes order 1: set the fundamental with amplitude=.")
    sizes = {1: factors, **(harmonics or {})}
    rows = slice(None) if phases == 3 else 0

    def truth(t: Floats) -> Estimate:
        f, extra = _profile(frequency)._calculus(t), _profile(phase)._calculus(t)
        angle, peak = 2 * np.pi * f[0] + extra[1], _profile(amplitude)(t)
        turn = np.exp(1j * angle)
        positive = factors.mean() * peak * turn
        return Estimate(
            t=t,
            frequency=f[1] + extra[2] / (2 * np.pi),
            amplitude=np.abs(positive),
            phase=np.angle(positive),
            rocof=f[2] + extra[3] / (2 * np.pi),
            valid=positive != 0,
            _harmonics={
                h: (sizes[h] * np.exp(1j * h * shifts) * (peak * turn**h))[rows]
                for h in sorted(sizes)
            },
        )

    exact = truth(t)
    v = offset + np.sum([exact.harmonic(h).real for h in exact.orders], axis=0)
    for tone, size in tones:
        v += (size * np.exp(1j * shifts) * np.exp(2j * np.pi * tone * t)).real[rows]
    if _checks.positive("noise", noise, or_zero=True):
        v += np.random.default_rng(seed).normal(0, noise, v.shape)
    return Signal(fs, t, v, truth)
