"""Tables of phase-shifter words."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..array import Array
from ..base import checks, directions, limits
from ..base.errors import InputError, counted
from .base import Dimensions, Table, checked_words
from .excitation import Excitation
from .shifter import Shifter, Sign


class Beam(NamedTuple):
    """One row. What is not known, as with words from elsewhere, is None."""

    name: str
    az_deg: float | None = None
    el_deg: float | None = None
    pulse: int = 0
    """1 for the second row of a pulse pair, which shares its name with the row before."""
    taper: int | None = None
    """An index into the table's tapers."""


class PhaseTable(Table):
    """Words of shape (beams, elements), and what they mean."""

    def __init__(
        self,
        words: ArrayLike,
        shifter: Shifter,
        array: Array | None = None,
        beams: Sequence[Beam] | None = None,
        tapers: Sequence[Excitation] = (),
    ) -> None:
        self.words = checked_words(words, shifter.word_bits)
        if self.words.ndim != 2:
            raise InputError(f"words has shape {self.words.shape}; give (beams, elements)")
        rows, elements = self.words.shape
        check_size(rows, elements)
        self.shifter = shifter
        self.array = array
        self.beams = tuple(Beam(str(row)) for row in range(rows)) if beams is None else tuple(beams)
        self.tapers = tuple(tapers)
        shifter.check_size(elements)
        sizes = {taper.turns.shape[1] for taper in tapers} | {len(array) if array else elements}
        if sizes != {elements} or len(self.beams) != rows:
            raise InputError(
                f"there are words for {counted(rows, 'beam')} and {counted(elements, 'element')}, "
                "which does not match the beams, the array or a taper; make their sizes agree"
            )
        if shifter.states and (highest := int(self.words.max())) >= shifter.state_count:
            raise InputError(
                f"there is a word {highest}, but only {shifter.state_count} states are measured; "
                "measure the rest"
            )
        self._check_beams()

    @property
    def dimensions(self) -> Dimensions:
        return Dimensions("phase", self.shifter.word_bits, self.words.shape[1], len(self.words))

    @property
    def sign(self) -> Sign:
        return self.shifter.sign or "lead"

    @property
    def needs_sign(self) -> bool:
        """Whether the words' meaning rests on a sign, as it does without measured states."""
        whole = self.origin[0] if self.origin else self
        return isinstance(whole, PhaseTable) and not whole.shifter.states

    @cached_property
    def names(self) -> Sequence[str]:
        return tuple(beam.name for beam in self.beams)

    def with_elements(self, words: NDArray[np.integer]) -> "PhaseTable":
        shifter = Shifter(self.shifter.bits, self.shifter.sign, quantizer=self.shifter.quantizer)
        return PhaseTable(
            words[:, :, 0], shifter, beams=[b._replace(taper=None) for b in self.beams]
        )

    def require_array(self) -> Array:
        if self.array is None:
            raise InputError(
                "this table holds words but no element positions; "
                "name its design when you read or import it"
            )
        return self.array

    def _check_beams(self) -> None:
        seen: set[str] = set()
        previous = None
        for row, beam in enumerate(self.beams):
            checks.name(beam.name)
            if beam.pulse == 1 and previous == beam._replace(pulse=0):
                pass
            elif beam.pulse:
                raise InputError(
                    f"row {row} ({beam.name!r}) has pulse {beam.pulse}; the only other pulse "
                    "than 0 is 1, straight after a row of the same name and direction"
                )
            elif beam.name in seen:
                raise InputError(f"two beams are named {beam.name!r}; rename one of them")
            if (beam.az_deg is None) != (beam.el_deg is None):
                raise InputError(
                    f"beam {beam.name!r} has only one of its angles; give both or none"
                )
            if beam.taper is not None and not (
                0 <= beam.taper < len(self.tapers) and beam.pulse < self.tapers[beam.taper].pulses
            ):
                raise InputError(f"beam {beam.name!r} names a taper that the table does not have")
            seen.add(beam.name)
            previous = beam
        directions.checked(
            [beam.az_deg or 0 for beam in self.beams], [beam.el_deg or 0 for beam in self.beams]
        )


def check_size(rows: float, elements: int) -> None:
    limits.ELEMENTS.check(elements)
    limits.WORDS.check(rows * elements)
    limits.ROWS.check(rows)
