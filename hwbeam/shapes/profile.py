from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ..array import Array
from ..base.errors import InputError
from ..base.validation import Number
from ..table import Excitation, Sector, Span
from .base import AXES, Shape, require_extent
from .curves import Curve

Share = Annotated[Number, Field(ge=0, le=1)]


class Profile(Shape):
    """A beam that follows a wanted curve along each axis, by spatial frequency modulation.

    Each part of the aperture is steered to the angle that has the same share of the wanted power
    below it. An axis without a curve stays narrow.

    Attributes:
        az: The wanted level against azimuth, in degrees from the steering direction. It is a flat
            sector's width, {"from": -5, "to": 20}, {"kind": "cosecant", "from": 5, "to": 40}, or
            {"file": "curve.csv"} with the columns angle and level_db.
        el: The same in elevation.
        smoothing: The share of the curve that a Tukey window rolls off, from 0 to 1.
        amplitude_smoothing: The same for the aperture. It needs gain control.

    Raises:
        InputError: A key is unknown or out of range, or there is no curve.

    Example:
        >>> array = hwbeam.Array.linear(8, spacing="0.5 lambda", frequency="10 GHz")
        >>> shape = hwbeam.shapes.Profile(az={"kind": "cosecant", "from": 5, "to": 40})
        >>> hwbeam.PhaseGenerator(array, 6, shape).words()
        array([[13, 10,  6,  2, 61, 55, 47, 36]], dtype=uint8)
    """

    kind: ClassVar[str] = "profile"

    az: Curve | None = None
    el: Curve | None = None
    smoothing: Share = 0.0
    amplitude_smoothing: Share = 0.0

    @model_validator(mode="after")
    def _has_a_curve(self) -> Self:
        if self.az is None and self.el is None:
            raise InputError("a profile needs a curve; give az, el or both")
        return self

    def excitation(self, array: Array) -> Excitation:
        turns, amplitudes = np.zeros(len(array)), np.ones(len(array))
        spans: list[Span | None] = [None, None]
        for axis, curve in enumerate((self.az, self.el)):
            if curve:
                require_extent(array, axis, AXES[axis])
                sines, wanted = curve.samples()
                smoothed = wanted * _tukey(np.linspace(-0.5, 0.5, len(sines)), self.smoothing)
                gains = _tukey(
                    array.centred[:, axis] / array.aperture[axis], self.amplitude_smoothing
                )
                turns += modulation(array, axis, sines, smoothed, gains)
                amplitudes *= gains
                spans[axis] = span_of(sines, wanted)
        sector = Sector(u=spans[0], v=spans[1])
        if not self.amplitude_smoothing:
            return self._of_paths(turns, sector)
        cost = {"energy_cost_db": float(-10 * np.log10(np.mean(amplitudes**2)))}
        return self._of_paths(turns, sector, cost, amplitudes)


def modulation(
    array: Array,
    axis: int,
    sines: NDArray[np.float64],
    wanted: NDArray[np.float64],
    gains: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Each element's phase in turns: minus the integral of the local steering sine along x."""
    lines, which = array.lines(axis)
    half = array.aperture[axis] / 2
    # Each line of elements stands for the strip of aperture around it.
    borders = np.concatenate([[-half], (lines[1:] + lines[:-1]) / 2, [half]])
    energy = np.concatenate([[0], np.cumsum(np.bincount(which, gains**2))])
    x = np.linspace(-half, half, max(4097, 4 * len(lines)))
    power = _running_integral(wanted**2, sines)
    steered = np.interp(np.interp(x, borders, energy / energy[-1]), power / power[-1], sines)
    path = _running_integral(steered, x)
    return np.interp(0, x, path) - np.interp(array.centred[:, axis], x, path)


def span_of(sines: NDArray[np.float64], wanted: NDArray[np.float64]) -> Span:
    offsets = np.linspace(sines[0], sines[-1], 129)
    decibels = 20 * np.log10(wanted)
    # Even steps alone would cut the corners of a curve from a file.
    smoothed = np.interp(sines, offsets, np.interp(offsets, sines, decibels))
    offsets = np.union1d(offsets, sines[np.abs(smoothed - decibels) > 0.01])
    levels = np.interp(offsets, sines, decibels)
    if not np.ptp(levels):
        offsets, levels = offsets[[0, -1]], levels[[0, -1]]
    return Span(lobe=(sines[0], sines[-1]), offsets=offsets.tolist(), levels_db=levels.tolist())


def _running_integral(values: NDArray[np.float64], x: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.concatenate([[0], np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(x))])


def _tukey(place: NDArray[np.float64], fraction: float) -> NDArray[np.float64]:
    """The window at places from -0.5 to 0.5."""
    if not fraction:
        return np.ones_like(place)
    return np.sin(np.pi * np.clip((0.5 - np.abs(place)) / fraction, 0, 0.5)) ** 2
