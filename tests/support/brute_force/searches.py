"""The highest and lowest levels in a region, from samples and by climbing."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .sums import NOTHING, circle, into_sky, mesh

GRID_DENSITY = 10  # samples to a natural beamwidth


@dataclass
class Region:
    """A box, or the ellipse in it."""

    low: np.ndarray
    high: np.ndarray
    is_round: bool = False

    def holds(self, points):
        scaled = (2 * points - self.low - self.high) / (self.high - self.low + 1e-7)
        return np.linalg.norm(scaled, 2 if self.is_round else np.inf, axis=-1) <= 1

    def nearest(self, points):
        if not self.is_round:
            return np.clip(points, self.low, self.high)
        middle, half = (self.low + self.high) / 2, (self.high - self.low) / 2 + 1e-12
        radius = np.linalg.norm((points - middle) / half, axis=-1, keepdims=True)
        return middle + (points - middle) / np.maximum(radius, 1)

    def outline(self, count):
        rays = circle(8 * (count // 8))
        if not self.is_round:
            rays /= abs(rays).max(axis=1, keepdims=True)
        return (self.low + self.high + rays * (self.high - self.low)) / 2


def climb(level, start, steps, confine=into_sky):
    """Walk uphill, in strides too short to cross a valley. Gives the top's level and place."""
    point = np.array(start, float)
    best, scale = level(point), 1.0
    compass = np.arange(8) * np.pi / 4
    stride = np.zeros(2)
    for turn in range(10_000):
        angles = compass + (turn % 2) * turn * 0.618
        moves = np.stack([np.cos(angles), np.sin(angles)], axis=-1) * steps * scale
        # Going on as before follows a narrow ridge.
        onward = stride + moves / 4
        onward /= np.maximum(abs(onward / (steps + 1e-30)).max(axis=1, keepdims=True), 1)
        tried = confine(point + (np.concatenate([moves, onward]) if stride.any() else moves))
        levels = level(tried)
        if levels.max() > best + 1e-11:
            stride = 1.5 * (tried[levels.argmax()] - point)
            best, point = levels.max(), tried[levels.argmax()]
        else:
            stride, scale = np.zeros(2), scale / 3
            if scale < 2e-4:
                break
    return float(best), point


def crests(levels):
    highest = ndimage.maximum_filter(levels, 3, mode="constant", cval=NOTHING)
    return (levels == highest) & (levels > -500)


def extreme(pattern, region, sign=1, wanted=lambda points: 0):
    """The highest level in the visible part of a region, or with sign -1 the lowest."""

    def level(points):
        levels = pattern.at(points)
        is_in = (levels > NOTHING) & region.holds(points)
        return np.where(is_in, sign * (levels - wanted(points)), NOTHING)

    low, high = np.maximum(region.low, -1), np.minimum(region.high, 1)
    if (low > high).any():
        return None
    counts = np.where(high > low, 21 + (high - low) * pattern.size * GRID_DENSITY, 1).astype(int)
    u, v = (np.linspace(*each) for each in zip(low, high, counts, strict=True))
    points, levels = mesh(u, v), pattern.on(u, v)
    is_in = (levels > NOTHING) & region.holds(points)
    levels = np.where(is_in, sign * (levels - wanted(points)), NOTHING)
    is_crest = crests(levels)
    starts, heights = points[is_crest], levels[is_crest]
    # The horizon, with the places where the region's sides meet it.
    sides = np.array([low, high]).ravel()
    meetings = np.stack([sides, np.sqrt(1 - sides**2)], axis=-1)
    meetings = np.concatenate([meetings, meetings * [1, -1]])
    rim = np.concatenate([circle(720), meetings, meetings[:, ::-1]])
    rim = rim[region.holds(rim)]
    if len(rim) and (on_rim := level(rim)).max() > NOTHING:
        starts, heights = np.vstack([starts, rim[on_rim.argmax()]]), [*heights, on_rim.max()]
    if not len(starts):
        return None

    def confine(points):
        for _ in range(4):
            points = into_sky(region.nearest(points))
        return points

    steps = (high - low) / np.maximum(counts - 1, 1)
    # A sample says little about the depth of a null beside it.
    slack = 0.3 if sign > 0 else 20
    order = [
        each for each in np.argsort(heights)[::-1][:24] if heights[each] > max(heights) - slack
    ]
    return sign * max(climb(level, starts[each], steps, confine)[0] for each in order)
