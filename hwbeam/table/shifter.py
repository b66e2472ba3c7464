"""What a word does to an element's signal."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks, files
from ..errors import InputError, counted, located
from ..inputs import DECIBELS, DEGREES, ELEMENT, Column, read_columns

Sign = Literal["lead", "lag"]

MOST_BITS = 16

PHASE = Column("phase", ("phase offset", "phase error", "phi", "offset"), DEGREES)
GAIN = Column("gain", ("gain offset", "gain error"), DECIBELS, required=False)


class Calibration:
    """Each channel's measured offset: what it adds to the phase and gain that it is set to."""

    def __init__(self, phase_deg: ArrayLike, gain_db: ArrayLike | None = None) -> None:
        phases = checks.finite("phase_deg", phase_deg, 1e6)
        gains = np.zeros_like(phases) if gain_db is None else checks.finite("gain_db", gain_db, 400)
        if phases.ndim != 1 or gains.shape != phases.shape:
            raise InputError(
                f"phase_deg has shape {phases.shape} and gain_db {gains.shape}; "
                "give one of each for every element"
            )
        self.phase_deg = checks.frozen_copy(phases + 0.0)
        self.gain_db = checks.frozen_copy(gains + 0.0)

    @classmethod
    def from_file(cls, file: files.PathLike, elements: int) -> Self:
        orders = [("phase",), ("element", "phase"), ("element", "phase", "gain")]
        columns = read_columns(file, [ELEMENT, PHASE, GAIN], orders).by_element(elements)
        with located(file):
            return cls(columns["phase"], columns.get("gain"))

    @cached_property
    def factors(self) -> NDArray[np.complex128]:
        return to_complex(self.phase_deg, self.gain_db)


@dataclass(frozen=True, eq=False)
class Shifter:
    """The phase shifters of an array. Where `sign` is None nobody stated it, and lead is taken."""

    bits: int
    sign: Sign | None = None
    calibration: Calibration | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "bits", checks.whole("bits", self.bits, 1, MOST_BITS))
        if self.sign is not None:
            checks.one_of("sign", self.sign, get_args(Sign))

    @property
    def direction(self) -> int:
        """1 if a rising word advances the phase, -1 if it delays it."""
        return -1 if self.sign == "lag" else 1

    def check_size(self, elements: int) -> None:
        if self.calibration and len(self.calibration.phase_deg) != elements:
            raise InputError(
                f"the calibration has {counted(len(self.calibration.phase_deg), 'element')} and "
                f"the array {elements:,}; give one offset for each element"
            )

    def weights(self, words: NDArray[np.integer]) -> NDArray[np.complex128]:
        """The complex weight that each element gets from its word."""
        weights: NDArray[np.complex128] = self._steps[words]
        return weights * self.calibration.factors if self.calibration else weights

    @cached_property
    def _steps(self) -> NDArray[np.complex128]:
        return to_complex(self.direction * 360 * np.arange(2**self.bits) / 2**self.bits, 0)


def to_complex(phase_deg: ArrayLike, gain_db: ArrayLike) -> NDArray[np.complex128]:
    factors = 10 ** (np.asarray(gain_db) / 20) * np.exp(1j * np.radians(phase_deg))
    return np.asarray(factors, np.complex128)
