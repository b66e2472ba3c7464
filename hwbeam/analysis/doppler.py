"""The receiver for pulse pairs (Maman, Zach and Boag 2024, equations 8 and 9)."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..base import checks
from ..base.arrays import Complex, Real
from ..base.errors import InputError

Estimate = Literal["fine", "bin"]


@dataclass(frozen=True)
class DopplerSpectrum:
    """A Doppler spectrum with one value for each pair of pulses, in the order of numpy.fft.

    Attributes:
        values: Complex, scaled so that a target in the middle of a bin gives its amplitude.
        phase_steps: The Doppler phase from pulse to pulse that was removed in each bin, in radians.

    Example:
        >>> spectrum = hwbeam.join_pulse_pairs(np.ones(8))
        >>> abs(spectrum.values).round(3)
        array([1., 0., 0., 0.])
    """

    values: Complex
    phase_steps: Real


def join_pulse_pairs(
    returns: ArrayLike, estimate: Estimate = "fine", window: ArrayLike | None = None
) -> DopplerSpectrum:
    """Transform odd and even pulses apart, and add them in phase.

    Phase steps beyond a quarter turn alias, so the unambiguous velocity is halved.

    Args:
        returns: Complex echoes, with pulses along the last axis, starting with a pair's first.
        estimate: Where the Doppler phase comes from: a "fine" estimate, or the "bin"'s centre.
        window: A weight for each pair. Default: none.

    Returns:
        The spectrum, as the mean of the two rows' patterns would give it.

    Raises:
        InputError: The pulses are odd in number, fewer than 4, or do not match the window.

    Example:
        >>> echoes = np.exp(2j * np.pi * np.arange(64) * 3 / 64)
        >>> int(abs(hwbeam.join_pulse_pairs(echoes).values).argmax())
        3
    """
    checks.one_of("estimate", estimate, get_args(Estimate))
    pulses = np.atleast_1d(returns)
    checks.finite("returns", np.real(pulses))
    checks.finite("returns", np.imag(pulses))
    pairs, left_over = divmod(pulses.shape[-1], 2)
    if left_over or pairs < 2:
        raise InputError(f"there are {pulses.shape[-1]} pulses; give an even number, 4 or more")
    taper = np.ones(pairs) if window is None else checks.finite("window", window)
    if taper.shape != (pairs,) or not taper.sum():
        raise InputError(f"window has shape {taper.shape}; give a weight for each of {pairs} pairs")

    trains = np.stack([pulses[..., 0::2], pulses[..., 1::2]])
    first, second = np.fft.fft(trains * taper) / (2 * taper.sum())
    if estimate == "fine":
        steps = _rotation(trains) / 2
    else:
        steps = np.broadcast_to(np.pi * np.fft.fftfreq(pairs), first.shape)
    return DopplerSpectrum(first + np.exp(-1j * steps) * second, steps)


def _rotation(trains: Complex) -> Real:
    """Each bin's phase advance from pair to pair: a matrix pencil of rank one for each bin.

    It is exact for one target. The window keeps other targets out of the estimate.
    """
    pairs = trains.shape[-1]
    hann = np.hanning(pairs + 1)[1:-1]
    earlier, later = (
        np.fft.fft(part * hann, pairs) for part in (trains[..., :-1], trains[..., 1:])
    )
    return np.asarray(np.angle((later * earlier.conj()).sum(axis=0)))
