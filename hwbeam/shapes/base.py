"""What every shape is: settings that turn an array into one phase per element."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ..array import Array
from ..base.errors import InputError
from ..base.validation import Model
from ..table import Excitation, Sector

Width = Annotated[float, Field(strict=True, gt=0, le=180)]
"""Degrees, two-sided, at broadside."""

AXES = ("az", "el")

# The methods that a shape written for version 0.1 overrides, and their successors.
_RENAMED = {"taper": "excitation", "taper_in": "excitation_in"}


@dataclass(frozen=True, eq=False)
class Conditions:
    """What an optimised shape must allow for: the channels, and the scan in degrees."""

    gains: NDArray[np.float64]
    az: tuple[float, float] = (0.0, 0.0)
    el: tuple[float, float] = (0.0, 0.0)
    effort: float = 1.0
    seed: int = 0

    @property
    def steering(self) -> tuple[float, float]:
        return sum(self.az) / 2, sum(self.el) / 2


class Shape(Model):
    """A beam's shape at broadside. The generator adds the steering."""

    kind: ClassVar[str]
    pulses: ClassVar[int] = 1
    is_searched: ClassVar[bool] = False
    """Whether its words are searched for by default, because plain rounding spoils it."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for old, new in _RENAMED.items():
            if old in vars(cls) and new not in vars(cls):  # a shape written for version 0.1
                setattr(cls, new, vars(cls)[old])

    @abstractmethod
    def excitation(self, array: Array) -> Excitation: ...

    def excitation_in(self, array: Array, conditions: Conditions) -> Excitation:
        return self.excitation(array)

    def taper(self, array: Array) -> Excitation:
        """`excitation`, under its name in version 0.1."""
        return self._renamed("taper")(self, array)

    def taper_in(self, array: Array, setting: Conditions) -> Excitation:
        """`excitation_in`, under its name in version 0.1."""
        return self._renamed("taper_in")(self, array, setting)

    def is_per_direction(self, array: Array) -> bool:
        """Whether each direction needs an excitation of its own."""
        return False

    @classmethod
    def _renamed(cls, old: str) -> Callable[..., Excitation]:
        """The method that replaced `old`, skipping classes whose own is just their `old`.

        Those reach here through super(), and would call themselves for ever.
        """
        new = _RENAMED[old]
        bases = [vars(base) for base in cls.__mro__ if new in vars(base)]
        method: Callable[..., Excitation]
        method = next(base[new] for base in bases if base[new] is not base.get(old))
        return method

    def _settings(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True, by_alias=True)

    def _of_paths(
        self,
        turns: NDArray[np.float64],
        sector: Sector,
        fitted: Mapping[str, Any] | None = None,
        amplitudes: NDArray[np.float64] | None = None,
    ) -> Excitation:
        """The excitation of phases that are unwrapped path lengths, and so also time delays."""
        parameters = self._settings() | dict(fitted or {})
        return Excitation(self.kind, turns, parameters, sector, is_path=True, amplitudes=amplitudes)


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


def shaped_axis(array: Array, kind: str) -> int:
    """The axis along which a round beam's width is measured."""
    if not any(array.aperture[:2]):
        raise InputError(f"a {kind} beam needs an array with extent along x or y; use a pencil")
    return 0 if array.aperture[0] else 1


def radii(array: Array) -> NDArray[np.float64]:
    """Wavelengths from the middle of the array, within its plane."""
    distances: NDArray[np.float64] = np.hypot(*array.centred[:, :2].T)
    return distances


def half_sine(width_deg: float | None) -> float:
    """How far a beam of this width at broadside reaches to each side, in u or v."""
    return float(np.sin(np.radians((width_deg or 0) / 2)))
