"""The array types that the maths passes around, and conversions of their values."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Words = NDArray[np.integer]
Mask = NDArray[np.bool_]


def phasors(turns: Real) -> Complex:
    values: Complex = np.exp(2j * np.pi * turns)
    return values


def decibels(amplitude: ArrayLike) -> Real:
    """An amplitude in dB, no lower than -300 so that a perfect null is still a number."""
    levels: Real = 20 * np.log10(np.maximum(amplitude, 1e-15))
    return levels
