"""From words to the complex weight of each element."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Complex, Real, Words, phasors
from ..table import Excitation, Shifter


class Channels:
    """All that lies between the words and the elements: shifters, calibration and dead channels."""

    def __init__(self, shifter: Shifter, elements: int) -> None:
        self._shifter = shifter
        self.responses: Complex = shifter.responses
        """What each word gives, of shape (1 or elements, states)."""
        self.factors: Complex = shifter.channels(elements)
        """What each channel multiplies that by."""
        self.gains: Real = np.abs(self.factors)

    def without_factors(self) -> "Channels":
        """The shifters alone, as a calibration starts from them."""
        return Channels(
            replace(self._shifter, calibration=None, dead=(), device_gain_db=None),
            len(self.factors),
        )

    def weights(self, words: Words) -> Complex:
        """Of one beam's row, or the mean over its rows of shape (pulses, elements)."""
        weights: Complex = self._shifter.weights(np.atleast_2d(words)).mean(axis=0)
        return weights

    def exact_weights(self, excitation: Excitation) -> Complex:
        """What the shape would give at broadside without rounding, in each channel's best state."""
        gains = self.gains
        if self._shifter.states:
            gains = gains * np.abs(self.responses).max(axis=1)
        return gains * self.settable(excitation)

    def settable(self, excitation: Excitation) -> Complex:
        """As much of a shape as words can set: phase words leave its amplitudes out."""
        if self._shifter.quantizer == "iq":
            return excitation.weights
        return np.asarray(phasors(excitation.turns).mean(axis=0))
