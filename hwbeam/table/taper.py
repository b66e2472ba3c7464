"""A beam's shape before steering and rounding."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Taper:
    """What a shape gave on one array. A table keeps it to tell what rounding has cost."""

    kind: str
    turns: NDArray[np.float64]
    """Phases as fractions of a turn, of shape (pulses, elements)."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The shape's settings, with any that were fitted."""

    def __post_init__(self) -> None:
        # Past a million turns a float no longer holds the fraction to the generator's accuracy.
        turns = np.atleast_2d(checks.finite(f"the {self.kind} phase in turns", self.turns, 1e6))
        if turns.ndim != 2 or len(turns) not in (1, 2):
            raise InputError(f"a taper has shape {turns.shape}; give one or two rows of phases")
        object.__setattr__(self, "turns", checks.frozen_copy(turns + 0.0))

    @property
    def pulses(self) -> int:
        return len(self.turns)
