"""Boxes and ellipses in u and v."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Mask, Real

Ends = tuple[float, float]

EVERYWHERE: Ends = (-9.0, 9.0)
"""Along an axis on which the array has no extent, nothing is outside."""


@dataclass(frozen=True)
class Region:
    """A box, or with `is_round` the ellipse in it. Points have u and v along their last axis."""

    u: Ends
    v: Ends
    is_round: bool = False

    @cached_property
    def middle(self) -> Real:
        return np.array([sum(self.u) / 2, sum(self.v) / 2])

    @cached_property
    def radii(self) -> Real:
        return np.array([(self.u[1] - self.u[0]) / 2, (self.v[1] - self.v[0]) / 2])

    def grown(self, margin: Real) -> "Region":
        """Wider by a margin on each side of each axis. A negative one shrinks it."""
        radii = np.maximum(self.radii + margin, 0)
        u, v = zip((self.middle - radii).tolist(), (self.middle + radii).tolist(), strict=True)
        return Region(u, v, self.is_round)

    def contains(self, points: Real) -> Mask:
        return self.holds(points[..., 0], points[..., 1])

    def holds(self, u: Real, v: Real) -> Mask:
        """`contains` for coordinates that broadcast."""
        middle, radii = self.middle, self.radii + 1e-9
        across, up = ((u - middle[0]) / radii[0]) ** 2, ((v - middle[1]) / radii[1]) ** 2
        inside: Mask = across + up <= 1 if self.is_round else (across <= 1) & (up <= 1)
        return inside

    def clip(self, points: Real) -> Real:
        """Each point, or if it is outside, one near it on the border."""
        offsets = np.clip(points - self.middle, -self.radii, self.radii)
        if self.is_round:
            reach = np.linalg.norm(offsets / np.maximum(self.radii, 1e-12), axis=-1, keepdims=True)
            offsets = offsets / np.maximum(reach, 1)
        clipped: Real = self.middle + offsets
        return clipped

    def sample_counts(self, steps: Real) -> list[int]:
        return [math.ceil(count - 1e-6) + 1 for count in 2 * self.radii / steps]

    def samples(self, steps: Real) -> Real:
        """Points no more than these steps apart, with the border among them."""
        counts = self.sample_counts(steps)
        axes = np.linspace(*self.u, counts[0]), np.linspace(*self.v, counts[1])
        points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        return self.clip(points[self.grown(1.5 * steps).contains(points)])

    def outline(self, steps: Real, axes: tuple[bool, bool]) -> Real:
        """Points along the border. Of a box, only its ends along the axes that are marked."""
        if self.is_round:
            angles = np.linspace(0, 2 * np.pi, 4 * max(self.sample_counts(steps)))
            circle = np.column_stack([np.cos(angles), np.sin(angles)])
            return np.asarray(self.middle + self.radii * circle)
        return np.concatenate([side.samples(steps) for side in self.sides(axes)])

    def sides(self, axes: tuple[bool, bool]) -> list["Region"]:
        """The box's ends along the axes that are marked."""
        along_u = [Region((u, u), self.v) for u in self.u if axes[0]]
        return along_u + [Region(self.u, (v, v)) for v in self.v if axes[1]]


def is_visible(points: Real) -> Mask:
    visible: Mask = (points**2).sum(axis=-1) <= 1 + 1e-12
    return visible


def into_view(points: Real) -> Real:
    """Each point, or if it is beyond the horizon, the nearest one on it."""
    moved: Real = points / np.maximum(np.linalg.norm(points, axis=-1, keepdims=True), 1)
    return moved
