"""The u-plane of Maman, Zach and Boag (2024): one map for every scan angle and frequency.

The array factor depends only on direction minus steering, scaled by frequency.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..array import Array
from ..base import checks, directions
from ..base.arrays import Complex, Real, phasors
from ..base.errors import InputError
from ..radiation import FarField

_NORMALS = 3600
_OVERSAMPLING = 4
_MOST_SAMPLES = 1025


@dataclass(frozen=True)
class UPlane:
    """The offsets from the steering, in u and v, that a scan can bring into view.

    Offsets are in direction cosines at the design frequency.

    Attributes:
        az: The scan's lowest and highest azimuth, in degrees.
        el: Its lowest and highest elevation, in degrees.
        top_frequency: The highest frequency over the design's.

    Raises:
        InputError: A range is not two angles from -90 to 90.

    Example:
        >>> round(hwbeam.UPlane((-25, 25), (-25, 25)).area, 2)
        7.07
    """

    az: tuple[float, float]
    el: tuple[float, float] = (0.0, 0.0)
    top_frequency: float = 1.0

    def __post_init__(self) -> None:
        for name, ends in (("az", self.az), ("el", self.el)):
            if checks.finite(name, ends, 90).shape != (2,):
                raise InputError(f"{name} is {ends!r}; give its lowest and its highest angle")
        checks.positive("top_frequency", self.top_frequency)

    @cached_property
    def sector(self) -> Real:
        """The outline of the scan sector in u and v."""
        (west, east), (south, north) = self.az, self.el
        corners = [(east, south), (east, north), (west, north), (west, south), (east, south)]
        outline = np.concatenate([np.linspace(*ends, 1001) for ends in itertools.pairwise(corners)])
        return directions.cosines(*outline.T)[:, :2]

    @cached_property
    def boundary(self) -> Real:
        """Points around the region's edge, anticlockwise, of shape (points, 2)."""
        farthest = [int((self.sector @ normal).argmin()) for normal in self._normals]
        return (self._normals - self.sector[farthest]) * self.top_frequency

    @property
    def area(self) -> float:
        """Of the region. The visible region alone has pi."""
        u, v = self.boundary.T
        return float(u @ np.roll(v, -1) - v @ np.roll(u, -1)) / 2

    def contains(self, du: ArrayLike, dv: ArrayLike) -> NDArray[np.bool_]:
        """Whether offsets lie in the region.

        Args:
            du: u less the steering's.
            dv: v less the steering's. The two broadcast.

        Returns:
            A boolean for each.
        """
        du, dv = np.broadcast_arrays(du, dv)
        middle = self.boundary.mean(axis=0)
        outline, offsets = (
            (self.boundary - middle) @ [1, 1j],
            du - middle[0] + 1j * (dv - middle[1]),
        )
        # Between the two points that enclose each bearing, the boundary is a straight line.
        outline = outline[np.argsort(np.angle(outline))]
        after = np.searchsorted(np.angle(outline), np.angle(offsets)) % len(outline)
        start, edge = outline[after - 1], outline[after] - outline[after - 1]
        inside: NDArray[np.bool_] = (edge.conj() * (offsets - start)).imag >= 0
        return inside

    def map(self, array: Array, weights: Complex) -> tuple[Real, Real, Complex]:
        """The array factor over the region.

        Args:
            array: A flat array.
            weights: Each element's complex weight, without the steering.

        Returns:
            du, dv, and the factor, of shape (dv, du), which is NaN outside the region.

        Raises:
            InputError: The array has depth.
        """
        if array.aperture[2]:
            raise InputError("the u-plane is for flat arrays, and this one has depth")
        ends = zip(
            self.boundary.min(axis=0), self.boundary.max(axis=0), array.aperture, strict=False
        )
        du, dv = (
            np.linspace(
                low, high, int(np.clip((high - low) * size * _OVERSAMPLING, 256, _MOST_SAMPLES))
            )
            for low, high, size in ends
        )
        factor = FarField(array).factor_grid(du, dv)(np.asarray(weights, complex))
        return du, dv, np.where(self.contains(du, dv[:, None]), factor, np.nan)

    @cached_property
    def _normals(self) -> Real:
        angles = np.arange(_NORMALS) * 2 * np.pi / _NORMALS
        return np.column_stack([np.cos(angles), np.sin(angles)])


def grating_offsets(array: Array) -> Real:
    """The nearest points of the u-plane where a flat array repeats its main lobe."""
    points = array.centred[:, :2]
    steps = points - points[np.hypot(*points.T).argmin()]
    steps = steps[np.argsort(np.hypot(*steps.T))]
    steps = steps[np.hypot(*steps.T) > 1e-9]
    if array.aperture[2] or not len(steps):
        return np.empty((0, 2))
    # The two shortest independent steps span the lattice, if there is one.
    sideways = np.abs(steps @ [-steps[0, 1], steps[0, 0]]) > 0.1 * steps[0] @ steps[0]
    basis = np.concatenate([steps[:1], steps[sideways][:1]])
    orders = np.array(
        [each for each in itertools.product((-1, 0, 1), repeat=len(basis)) if any(each)]
    )
    offsets: Real = orders @ np.linalg.pinv(basis).T
    is_lobe = [abs(phasors(points @ offset).mean()) > 0.7 for offset in offsets]
    return offsets[is_lobe]


def sees_grating_lobe(offsets: Real, steering: Real, reach: Real) -> NDArray[np.bool_]:
    """For each steering (u, v): is a copy of a beam that reaches this far to each side visible?"""
    seen = np.zeros(len(steering), bool)
    is_line = np.linalg.matrix_rank(offsets) == 1 if len(offsets) else False
    for offset in offsets:
        copies = steering + offset
        if is_line:  # its lobes are cones, which show wherever they come closest to broadside
            copies = np.outer(copies @ offset, offset) / (offset @ offset)
        seen |= np.hypot(*np.maximum(np.abs(copies) - reach, 0).T) < 1 - 1e-9
    return seen
