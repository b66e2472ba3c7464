"""What every shape is: settings that turn an array into one phase per element."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ..array import Array
from ..errors import InputError
from ..models import Model
from ..table import Taper

Width = Annotated[float, Field(strict=True, gt=0, le=180)]
"""Degrees, two-sided, at broadside."""

AXES = ("az", "el")


class Shape(Model):
    """A beam's shape at broadside. The generator adds the steering."""

    kind: ClassVar[str]
    pulses: ClassVar[int] = 1

    @abstractmethod
    def taper(self, array: Array) -> Taper: ...

    def _taper(self, turns: NDArray[np.float64], **fitted: Any) -> Taper:
        settings = self.model_dump(mode="json", exclude_none=True)
        return Taper(self.kind, turns, settings | fitted)


class Broadened(Shape):
    """A shape with a width in azimuth, in elevation or in both."""

    az_width: Width | None = None
    el_width: Width | None = None

    @model_validator(mode="after")
    def _has_a_width(self) -> Self:
        if self.az_width is None and self.el_width is None:
            raise InputError(f"a {self.kind} beam needs a width; give az_width, el_width or both")
        return self

    def _widths(self, array: Array) -> Iterator[tuple[int, float]]:
        """Each axis that has a width, with that width."""
        for axis, width in enumerate((self.az_width, self.el_width)):
            if width is not None:
                require_extent(array, axis, f"{AXES[axis]}_width")
                yield axis, width


def require_extent(array: Array, axis: int, key: str) -> None:
    if not array.aperture[axis]:
        raise InputError(
            f"{key} is given, but the array has no extent along {'xy'[axis]} to shape it with; "
            f"leave {key} out"
        )


def half_sine(width_deg: float | None) -> float:
    """How far a beam of this width at broadside reaches to each side, in u or v."""
    return float(np.sin(np.radians((width_deg or 0) / 2)))
