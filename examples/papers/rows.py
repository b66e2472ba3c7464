"""What the parts of the comparison share."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import hwbeam

HERE = Path(__file__).parent


class Row(NamedTuple):
    what: str
    paper: str
    """As the paper gives it, or "-" where it gives no number."""
    ours: ArrayLike
    decimals: int = 1

    @property
    def shown(self) -> str:
        return " ".join(f"{value:z.{self.decimals}f}" for value in np.ravel(self.ours))


Rows = Iterator[Row | str]
"""Figures, and remarks on where they differ."""


def build(name: str) -> hwbeam.Table:
    return hwbeam.build(HERE / f"{name}.toml")


def db(field: ArrayLike) -> np.ndarray:
    """Against its own peak."""
    amplitude = np.abs(field)
    return 20 * np.log10(np.maximum(amplitude / amplitude.max(), 1e-15))
