"""The physics of a simulated bench: what a probe hears from the words that devices hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..array import Array
from ..base.arrays import Complex, Real, decibels, phasors
from ..base.errors import InputError
from ..design.bench_schema import HiddenErrors
from ..hardware import Simulation
from ..radiation import Channels
from ..table import Calibration, Shifter, States
from .probe import Probe

Boards = Sequence[tuple[Simulation, NDArray[np.intp] | None]]
"""Each simulated board, with its elements if it is part of a panel."""

_PATH_LOSS = 1e-3


class SimulatedRange:
    """The hidden truth of a simulated bench.

    Where [bench.sim] asks for no error, the hardware is as the design says, calibration included.

    Attributes:
        channels: The complex factor that each channel really has, apart from any gain that its
            device is set to.
        responses: What each word really gives, of shape (1 or elements, states).
        probe: Where the simulated positioner has really put the probe.
    """

    def __init__(
        self, array: Array, shifter: Shifter, errors: HiddenErrors, probe: Probe, boards: Boards
    ) -> None:
        self._array, self.probe = array, probe
        self._simulations = [simulation for simulation, _ in boards]
        shares = [share for _, share in boards if share is not None]
        self._order = np.argsort(np.concatenate(shares)) if shares else slice(None)
        count = len(array)
        for element in (*errors.dead, *(each for pair in errors.swapped for each in pair)):
            if element >= count:
                raise InputError(f"there is no element {element}; they run from 0 to {count - 1}")
        # A stream for each kind of error, so that adding one leaves the others as they were.
        phase, gain, state, self._noise = np.random.default_rng(errors.seed).spawn(4)

        # The devices' gains are taken from their simulators, as their words are.
        truth = replace(shifter, sign=errors.sign or shifter.sign, device_gain_db=None)
        truth = replace(truth, dead=(*errors.dead, *shifter.dead))
        if errors.phase_error is not None or errors.gain_error is not None:
            offsets = phase.uniform(-1, 1, count) * (errors.phase_error or 0)
            gains = gain.normal(0, errors.gain_error or 0, count)
            truth = replace(truth, calibration=Calibration(offsets, gains))
        if errors.state_error is not None:
            even = replace(truth, states=None).responses
            uneven = even * phasors(state.normal(0, errors.state_error / 360, (count, even.size)))
            states = States(np.degrees(np.angle(uneven)), decibels(np.abs(uneven)))
            truth = replace(truth, bits=truth.word_bits, quantizer="phase", states=states)
        self._truth = Channels(truth, count)
        self.channels: Complex = self._truth.factors
        self.responses: Complex = self._truth.responses

        self._radiators = np.arange(count)
        for pair in errors.swapped:
            self._radiators[list(pair)] = self._radiators[list(pair[::-1])]
        self._link = _PATH_LOSS * complex(np.exp(2j * np.pi * phase.random()))
        self._noise_level = 10 ** (-errors.snr_db / 20) / np.sqrt(2)

    def point(self, az: float, el: float) -> None:
        """Internal: the simulated positioner has arrived at these angles, in degrees."""
        self.probe = self.probe.toward((az + 180) % 360 - 180, float(np.clip(el, -90, 90)))

    def field(self, words: NDArray[np.integer], frequency_hz: float | None = None) -> complex:
        """Compute the field at the probe, with the devices' gains but no noise or path loss.

        Args:
            words: One phase word for each element.
            frequency_hz: The frequency in hertz. By default the design's.

        Returns:
            The complex amplitude, where one ideal element gives 1.
        """
        paths = self.probe.paths(self._array.at_frequency(frequency_hz))[self._radiators]
        return complex((self._truth.weights(words) * self._device_gains()) @ paths)

    def reading(self, frequency_hz: float) -> complex:
        """Internal: what the simulated receiver hears now, with noise and path loss."""
        words = self._words()
        is_valid = words is not None and words.max() < self.responses.shape[1]
        signal = self.field(words, frequency_hz) if words is not None and is_valid else 0
        return self._link * (signal + complex(*self._noise.normal(0, self._noise_level, 2)))

    def _words(self) -> NDArray[np.integer] | None:
        parts = [each.outputs for each in self._simulations]
        present = [part for part in parts if part is not None]
        return np.concatenate(present)[self._order] if len(present) == len(parts) else None

    def _device_gains(self) -> Real | float:
        """The amplitude that each channel's device is set to, against full gain."""
        parts = []
        for simulation in self._simulations:
            words, gains_db = simulation.outputs, simulation.output_gains_db
            if words is None:
                return 1.0
            parts.append(np.zeros(len(words)) if gains_db is None else gains_db)
        return np.asarray(10 ** (np.concatenate(parts)[self._order] / 20))
