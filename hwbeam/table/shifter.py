"""What a word does to an element's signal."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from ..base import checks
from ..base.errors import InputError, counted
from .calibration import Calibration, to_complex
from .states import States

Sign = Literal["lead", "lag"]
Quantizer = Literal["phase", "iq"]

MOST_BITS = 16


@dataclass(frozen=True, eq=False)
class Shifter:
    """The phase shifters of an array. Where `sign` is None nobody stated it, and lead is taken."""

    bits: int
    sign: Sign | None = None
    calibration: Calibration | None = None
    quantizer: Quantizer = "phase"
    """With "iq", a word is the I code above the Q code, each of `bits` bits."""
    states: States | None = None
    """Measured values, in place of even steps. They make the sign needless."""
    dead: tuple[int, ...] = ()
    """Elements that radiate nothing."""

    def __post_init__(self) -> None:
        checks.one_of("quantizer", self.quantizer, get_args(Quantizer))
        name, most = ("bits", MOST_BITS) if self.quantizer == "phase" else ("bits of I and of Q", 8)
        object.__setattr__(self, "bits", checks.whole(name, self.bits, 1, most))
        dead = {checks.whole("a dead element", element, 0) for element in self.dead}
        object.__setattr__(self, "dead", tuple(sorted(dead)))
        if self.sign is not None:
            checks.one_of("sign", self.sign, get_args(Sign))
        if self.states and self.quantizer == "iq":
            raise InputError('measured states and quantizer = "iq" exclude each other; keep one')
        if self.state_count > 2**self.word_bits:
            raise InputError(
                f"there are {self.state_count} states, more than {self.bits} bits can select; "
                f"set bits to {(self.state_count - 1).bit_length()}"
            )

    @property
    def word_bits(self) -> int:
        return self.bits * (2 if self.quantizer == "iq" else 1)

    @property
    def state_count(self) -> int:
        return int(self.states.factors.shape[1] if self.states else 2**self.word_bits)

    @property
    def direction(self) -> int:
        """1 if a rising word advances the phase, -1 if it delays it."""
        return -1 if self.sign == "lag" and not self.states else 1

    def check_size(self, elements: int) -> None:
        sizes = {
            "calibration": len(self.calibration.phase_deg) if self.calibration else elements,
            "table of states": len(self.responses) if len(self.responses) > 1 else elements,
        }
        for name, size in sizes.items():
            if size != elements:
                raise InputError(
                    f"the {name} has {counted(size, 'element')} and the array {elements:,}; "
                    "give values for each element"
                )
        if self.dead and (self.dead[-1] >= elements or len(self.dead) == elements):
            raise InputError(
                f"element {self.dead[-1]} is marked dead; mark only some of 0 to {elements - 1}"
            )

    @cached_property
    def responses(self) -> NDArray[np.complex128]:
        """What each word gives before calibration, of shape (1 or elements, states)."""
        if self.states:
            return self.states.factors
        codes = np.arange(2**self.bits)
        if self.quantizer == "phase":
            leading = to_complex(360 * codes / len(codes), 0)
        else:
            levels = (2 * codes + 1) / len(codes) - 1  # mid-rise over -1 to 1
            leading = (levels[:, None] + 1j * levels).ravel()
        return (leading if self.direction > 0 else leading.conj())[None]

    def channels(self, elements: int) -> NDArray[np.complex128]:
        """What each channel multiplies its word's response by."""
        factors = (
            self.calibration.factors.copy() if self.calibration else np.ones(elements, complex)
        )
        factors[list(self.dead)] = 0
        return factors

    def weights(self, words: NDArray[np.integer]) -> NDArray[np.complex128]:
        """The complex weight that each element gets from its word."""
        elements = words.shape[-1]
        state_set = np.arange(elements) if len(self.responses) > 1 else 0
        weights: NDArray[np.complex128] = self.responses[state_set, words]
        return weights * self.channels(elements) if self.calibration or self.dead else weights
