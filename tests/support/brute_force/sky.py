"""The whole sky: its peaks, and its mean power."""

from functools import cached_property

import numpy as np
from scipy import ndimage, special

from .searches import GRID_DENSITY, climb, crests
from .sums import NOTHING, Field, circle, db, direction, element_db, is_visible, lifted, mesh


class Cones:
    """A line's pattern, with each cone where the element is strongest on it."""

    def __init__(self, pattern):
        self.pattern, (self.axis,), self.size = pattern, pattern.axes, pattern.size
        self.bare = Field(pattern.positions, pattern.weights, None)
        self.angles = np.linspace(-90, 90, 1441)
        around = np.linspace(-90, 90, 361 if pattern.element is not None else 2)
        cosines = direction(around, self.angles[:, None])
        gains = element_db(pattern.element, cosines[..., [1, 0, 2]] if self.axis == 0 else cosines)
        self.strongest = gains.max(axis=1)
        self.mean_power = np.trapezoid(10 ** (gains / 10), axis=1) / (len(around) - 1)

    def along(self, table, sines):
        return np.interp(np.degrees(np.arcsin(np.clip(sines, -1, 1))), self.angles, table)

    def at(self, points):
        points = points * np.eye(2)[self.axis]
        return self.bare.at(points) + self.along(self.strongest, points[..., self.axis])

    def on(self, u, v):
        return self.bare.on(u, v) + self.along(self.strongest, mesh(u, v)[..., self.axis])


class Sky:
    """All that is in view, sampled once."""

    def __init__(self, pattern):
        self.field = pattern
        self.is_line = len(pattern.axes) == 1
        self.pattern = Cones(pattern) if self.is_line else pattern
        density, least = (32, 2000) if self.is_line else (GRID_DENSITY, 120)
        halves = [max(least, int(density * size)) if size else 0 for size in pattern.size]
        # The margin lets a spline reach the horizon.
        self.u, self.v = (np.arange(-n - 6, n + 7) / n if n else np.zeros(1) for n in halves)
        self.steps = np.array([1 / n if n else 0 for n in halves])
        self.points = mesh(self.u, self.v)
        self.sums = pattern.sums_on(self.u, self.v)
        self.factor = np.where(is_visible(self.points), db(self.sums), NOTHING)
        if self.is_line:
            sines = self.points[..., pattern.axes[0]]
            self.levels = self.factor + self.pattern.along(self.pattern.strongest, sines)
        else:
            self.levels = pattern.levels(self.sums, self.points)
        self.climbed = {}

    @cached_property
    def candidates(self):
        """Samples that are higher than their neighbours, highest first."""
        is_crest = crests(self.levels)
        points, levels = self.points[is_crest], self.levels[is_crest]
        if not self.is_line:
            # Toward the horizon w changes faster than a grid in u and v can follow.
            count = max(720, int(40 * self.field.size.max()))
            for w in np.linspace(0, 0.2, 6) if self.field.has_depth else [0]:
                ring = circle(count) * np.sqrt(1 - w**2)
                around = self.field.levels(self.field.sums(lifted(ring)), ring)
                is_top = (around >= np.roll(around, 1)) & (around >= np.roll(around, -1))
                is_top &= around > -100
                points, levels = np.vstack([points, ring[is_top]]), [*levels, *around[is_top]]
        order = np.argsort(levels)[::-1]
        return points[order], np.array(levels)[order]

    def top_from(self, point):
        return climb(self.pattern.at, point, self.steps)

    def is_shoulder(self, level, point, depth):
        """Whether something higher is reached from a peak without going this far down."""
        offsets = np.linspace(-1, 1, 81)
        u, v = (
            middle + offsets * min(1 / size, 0.5) if size else np.zeros(1)
            for middle, size in zip(point, self.field.size, strict=True)
        )
        levels = self.pattern.on(u, v)
        labels, _ = ndimage.label(levels >= level - depth, np.ones((3, 3)))
        own = labels[len(u) // 2, len(v) // 2]
        return own and levels[labels == own].max() > level + 1e-3

    def highest_peak(self, counts, prominence=0):
        """The level and place of the highest peak whose place `counts`."""
        best = (NOTHING, None)
        for index, (start, sampled) in enumerate(zip(*self.candidates, strict=True)):
            if sampled < best[0] - 0.25:
                break
            if index not in self.climbed:
                self.climbed[index] = self.top_from(start)
            level, point = self.climbed[index]
            if level <= best[0] or not counts(point):
                continue
            if prominence <= 0 or not self.is_shoulder(level, point, prominence):
                best = (level, point)
        return best

    def strongest_factor(self):
        bare = Field(self.field.positions, self.field.weights, None)
        start = self.points.reshape(-1, 2)[self.factor.argmax()]
        return climb(bare.at, start, self.steps)

    def mean_outside(self, region, is_downhill_too):
        is_main = region.holds(self.points)
        middle = (region.low + region.high) / 2
        # The samples on all sides of a peak lie downhill from it.
        is_main |= (abs(self.points - middle) <= self.steps).all(axis=-1)
        if is_downhill_too:
            levels = np.pad(self.levels, 1, constant_values=np.inf)
            reached, width = np.pad(is_main, 1).ravel(), levels.shape[1]
            levels = levels.ravel()
            moves = np.array([a * width + b for a in (-1, 0, 1) for b in (-1, 0, 1)])
            front = np.flatnonzero(reached & np.isfinite(levels))
            while len(front):
                near = front[:, None] + moves
                is_lower = (levels[near] <= levels[front, None]) & (levels[near] > NOTHING)
                front = np.unique(near[is_lower & ~reached[near]])
                reached[front] = True
            is_main = reached.reshape(-1, width)[1:-1, 1:-1]
        outside = self.levels[~is_main & (self.levels > NOTHING)]
        return 10 * np.log10(np.mean(10 ** (outside / 10))) if outside.size else None

    @cached_property
    def mean_power(self):
        """Over the whole sphere."""
        pattern = self.field
        share = 1 if pattern.element is None else 0.5
        if self.is_line:
            sines = self.points[..., pattern.axes[0]].ravel()[6:-6]
            power = abs(self.sums.ravel()[6:-6]) ** 2
            power *= self.pattern.along(self.pattern.mean_power, sines)
            return share * np.trapezoid(power, sines) / 2
        count = 120 + int(5 * np.hypot(*pattern.size))
        nodes, weights = special.roots_legendre(count)
        cosines = direction(90 * nodes, 90 * nodes[:, None])
        if pattern.has_depth:
            power = abs(pattern.sums(cosines)) ** 2
            if pattern.element is None:
                power = (power + abs(pattern.sums(cosines * [1, 1, -1])) ** 2) / 2
        else:
            places = np.moveaxis((cosines[..., :2] - self.points[0, 0]) / self.steps, -1, 0)
            power = abs(ndimage.map_coordinates(self.sums, places, mode="nearest")) ** 2
        power *= 10 ** (element_db(pattern.element, cosines) / 10)
        return share * (weights * np.cos(nodes * np.pi / 2)) @ power @ weights * np.pi / 8
