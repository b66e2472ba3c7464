"""From directions to words: checks, allocation, and the choice of rounding."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..array import Array
from ..base import checks, directions, files, limits, parallel, progress
from ..base.arrays import Real
from ..base.directions import AZ_BOUND, EL_BOUND
from ..base.errors import InputError
from ..radiation import Channels
from ..shapes import KINDS, Pencil, Shape
from ..shapes.base import Conditions
from ..table import Calibration, Excitation, Shifter, Sign, packing
from . import fixed_point
from .even_steps import EvenSteps
from .iq import iq_words
from .pencil_search import PencilSearch
from .shaped_search import ShapedSearch
from .state_lookup import StateLookup

Rounding = Literal["nearest", "search", "dither"]

_WORDS_AT_ONCE = 2**18


class PhaseGenerator:
    """Computes the words of one array and one beam shape, toward any directions.

    Args:
        array: The elements and the frequency.
        bits: The bits of a word, 1 to 16. Or a Shifter, for measured states, dead elements or I/Q
            words.
        shape: One of `hwbeam.shapes`, or an Excitation for this array. By default a pencil beam.
        sign: "lead" if a rising word advances the phase, and "lag" if it delays it. By default the
            Shifter's, or else lead is assumed.
        calibration: Each channel's measured offset, which the words make up for: a Calibration, the
            path of its file, or a phase in degrees for each element. By default the Shifter's.
        rounding: "nearest"; "search", for the most gain of a pencil beam or the lowest sidelobes of
            another; or "dither", which adds a random offset to each element first. By default
            "search" for phase words of Flat and PulsePair, and else "nearest".
        effort: A factor on the length of the search for a shaped beam's words.
        seed: The random seed of that search, and of the dither.
        threads: The most threads that `words` may use. By default one for each core.

    Attributes:
        array: As given.
        shifter: The Shifter that the words are for, with the sign and the calibration.
        excitation: What the shape gives on this array.
        rounding: The rounding in use.

    Raises:
        InputError: A value is out of range, or the shape or the calibration does not suit the
            array.

    Example:
        >>> array = hwbeam.Array.linear(8, spacing="0.5 lambda", frequency="10 GHz")
        >>> generator = hwbeam.PhaseGenerator(array, bits=6, sign="lead")
        >>> generator.words(az=[0, 30])
        array([[ 0,  0,  0,  0,  0,  0,  0,  0],
               [56, 40, 24,  8, 56, 40, 24,  8]], dtype=uint8)
    """

    def __init__(
        self,
        array: Array,
        bits: int | Shifter,
        shape: Shape | Excitation | None = None,
        *,
        sign: Sign | None = None,
        calibration: Calibration | files.PathLike | ArrayLike | None = None,
        rounding: Rounding | None = None,
        effort: float = 1.0,
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        if not isinstance(array, Array):
            raise InputError(f"array is {array!r:.60}; make one with hwbeam.Array")
        self.array = array
        self.shifter = shifter = _shifter(bits, sign, calibration, array)
        self._threads = parallel.cores() if threads is None else checks.whole("threads", threads, 1)
        self._effort, self._seed = checks.positive("effort", effort), checks.whole("seed", seed, 0)
        self.excitation = _excitation(shape, array, shifter)
        self.rounding = _rounding(rounding, self.excitation, shifter)

        self._turns = self.excitation.turns
        if shifter.calibration:
            self._turns = self._turns - shifter.calibration.phase_deg / 360
        if self.rounding == "dither":
            noise = np.random.default_rng(self._seed).uniform(-0.5, 0.5, self._turns.shape)
            self._turns = self._turns + noise / shifter.state_count
        # Uneven states and I/Q codes are looked up from the phase in 16 bits.
        self._is_even = not shifter.states and shifter.quantizer == "phase"
        self._integers = fixed_point.quantize(
            array, self._turns, shifter.bits if self._is_even else 16, shifter.direction
        )
        self._even_steps = EvenSteps(self._integers, self._threads)
        self._follows_formula = self._is_even and self.rounding != "search"
        self._only_kernel = self._even_steps.kernels[0] if self.excitation.pulses == 1 else None
        self._dtype = np.dtype(packing.word_type(shifter.word_bits))
        self._one_row = (1, len(array))
        self._row_bytes = len(array) * self._dtype.itemsize

    @property
    def taper(self) -> Excitation:
        """`excitation`, under its name in version 0.1."""
        return self.excitation

    @property
    def fixed_point(self) -> fixed_point.FixedPoint:
        """The integers from which firmware can compute the same words.

        Raises:
            InputError: The words are searched for, or are for measured states or I and Q.
        """
        if not self._follows_formula:
            raise InputError(
                "searched words, measured states and I/Q words do not follow from the formula "
                'alone; use rounding = "nearest" with even steps, or store a table'
            )
        return self._integers

    def words(
        self, az: ArrayLike = 0.0, el: ArrayLike = 0.0, *, out: NDArray[Any] | None = None
    ) -> NDArray[np.integer]:
        """The words that steer the beam toward each direction.

        Args:
            az: Azimuths in degrees from +z toward +x, from -360 to 360.
            el: Elevations in degrees toward +y, from -90 to 90. They are broadcast against `az`,
                and both are then flattened.
            out: A C-contiguous array to fill, of the result's shape and type.

        Returns:
            Words of shape (rows, elements): uint8 up to 8 bits, and else uint16. There is a row for
            each direction, or two adjacent rows for a pulse pair.

        Raises:
            InputError: An angle is out of range, the angles do not broadcast, `out` does not suit,
                or there would be over 2^31 words.
        """
        # Fast path for one valid direction, as a tracking loop asks for. The general checks
        # below would take longer than computing the words.
        if (
            out is None
            and self._follows_formula
            and self._only_kernel
            and isinstance(az, (float, int))
            and isinstance(el, (float, int))
            and -AZ_BOUND <= az <= AZ_BOUND
            and -EL_BOUND <= el <= EL_BOUND
        ):
            row = bytearray(self._row_bytes)
            self._only_kernel.fill_one(az, el, row)
            return np.ndarray(self._one_row, self._dtype, row)

        az, el = (angles.reshape(-1) for angles in directions.checked(az, el))
        shape = (az.size * self.excitation.pulses, len(self.array))
        if out is None:
            limits.WORDS.check(shape[0] * shape[1])
            out = np.empty(shape, self._dtype)
        else:
            checks.output(out, shape, self._dtype)
        self._fill_nearest(az, el, out)
        if self.rounding == "search":
            self._search(az, el, out.reshape(len(az), self.excitation.pulses, len(self.array)))
        return out

    def _fill_nearest(self, az: Real, el: Real, out: NDArray[Any]) -> None:
        if self._is_even:
            self._even_steps.fill(az, el, out)
            return
        pulses, step = self.excitation.pulses, max(1, _WORDS_AT_ONCE // len(self.array))
        look_up = self._look_up

        def fill(start: int) -> None:
            phases = self._even_steps.words(az[start : start + step], el[start : start + step])
            out[start * pulses : (start + step) * pulses] = look_up(phases)

        starts = range(0, len(az), step)
        for _ in parallel.each(fill, starts, min(self._threads, len(starts))):
            pass

    @cached_property
    def _look_up(self) -> Callable[[NDArray[np.integer]], NDArray[np.uint16]]:
        if self.shifter.states:
            return StateLookup.by_phase(self.shifter.responses).nearest_words
        return lambda phases: iq_words(phases, self.excitation.amplitudes, self.shifter.bits)

    def _search(self, az: Real, el: Real, beams: NDArray[Any]) -> None:
        cosines = directions.cosines(az, el)
        stop = None
        if self.excitation.kind == Pencil.kind:
            pencil = PencilSearch(self.array, self.shifter)

            def improve(beam: int) -> None:
                beams[beam] = pencil.improve(cosines[beam], beams[beam])
        else:
            shaped = ShapedSearch(
                self.array, self.shifter, self.excitation, self._effort, self._seed
            )
            exact = EvenSteps(fixed_point.quantize(self.array, self._turns, 16, 1), threads=1)
            stop = shaped.stop

            def improve(beam: int) -> None:
                phases = exact.words(az[beam : beam + 1], el[beam : beam + 1])
                beams[beam] = shaped.improve(cosines[beam], beams[beam], phases)

        threads = min(self._threads, len(az))
        with progress.task("Searching words", len(az)) as advance, parallel.one_blas_thread():
            for _ in parallel.each(improve, range(len(az)), threads, stop):
                advance(1)


def _shifter(
    bits: int | Shifter,
    sign: Sign | None,
    calibration: Calibration | files.PathLike | ArrayLike | None,
    array: Array,
) -> Shifter:
    if isinstance(calibration, str | os.PathLike):
        calibration = Calibration.from_file(calibration, len(array))
    elif not isinstance(calibration, Calibration | None):
        calibration = Calibration(calibration)
    if calibration:
        calibration.warn_unless_at(array.frequency_hz)
    shifter = bits if isinstance(bits, Shifter) else Shifter(bits)
    sign = shifter.sign if sign is None else sign
    shifter = replace(shifter, sign=sign, calibration=calibration or shifter.calibration)
    shifter.check_size(len(array))
    return shifter


def _excitation(shape: Shape | Excitation | None, array: Array, shifter: Shifter) -> Excitation:
    if isinstance(shape, Shape | None):
        return (shape or Pencil()).excitation_in(
            array, Conditions(Channels(shifter, len(array)).gains)
        )
    if not isinstance(shape, Excitation) or shape.turns.shape[1] != len(array):
        raise InputError(f"shape is {shape!r:.60}; use one of hwbeam.shapes, such as Chirp")
    return shape


def _rounding(rounding: Rounding | None, excitation: Excitation, shifter: Shifter) -> Rounding:
    if rounding is None:
        is_searched = (
            KINDS.get(excitation.kind, Pencil).is_searched and shifter.quantizer == "phase"
        )
        return "search" if is_searched else "nearest"
    checks.one_of("rounding", rounding, get_args(Rounding))
    if rounding != "nearest" and shifter.quantizer == "iq":
        raise InputError(f'rounding = "{rounding}" is for phase words; I/Q words take "nearest"')
    return rounding
