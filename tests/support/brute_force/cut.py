"""One cut through a beam: its top, edges, centroid and dips."""

import numpy as np
from scipy import optimize

from .searches import crests

CUT_DENSITY = 48  # samples to a natural beamwidth


class Cut:
    """The pattern along u or v through a point, and the beam that lies there."""

    def __init__(self, pattern, axis, point, is_pencil, nudge):
        self.pattern, self.axis, self.point = pattern, axis, np.array(point, float)
        self.is_pencil, self.nudge = is_pencil, nudge
        self.end = np.sqrt(max(1 - point[1 - axis] ** 2, 1e-18))
        count = 2001 + 2 * int(CUT_DENSITY * pattern.size[axis])
        self.sines = np.linspace(-self.end, self.end, count)
        across = self.point[[1 - axis]]
        self.levels = pattern.on(*((self.sines, across), (across, self.sines))[axis]).ravel()
        self.widest = min(2, (pattern.counts[axis] - 1) / 4) * pattern.beamwidth[axis]

        apart = abs(self.sines - point[axis])
        near = np.flatnonzero(apart <= max(0 if is_pencil else self.widest / 2, apart.min()))
        self.top, self.index = self.highest(near[0], near[-1])
        while (higher := self.highest(*self.span(3)))[0] > self.top + 1e-9:
            self.top, self.index = higher

    def highest(self, first, last):
        """The level and the sample. Of equal crests, the one nearest to the cut's point."""
        levels = self.levels[first : last + 1]
        found = first + np.flatnonzero(crests(levels) & (levels > levels.max() - 0.06))
        found = found[np.argsort(abs(self.sines[found] - self.point[self.axis]))][:32]
        if not found.size:
            return levels.max(), first
        tops = np.array([-self.polished(each, -1) for each in found])
        best = np.argmax(tops >= tops.max() - max(0.003 + self.nudge, 0))
        return tops[best], found[best]

    def at(self, sine):
        point = self.point.copy()
        point[self.axis] = sine
        return float(self.pattern.at(point))

    def polished(self, index, sign):
        bounds = self.sines[np.clip([index - 1, index + 1], 0, len(self.sines) - 1)]
        found = optimize.minimize_scalar(
            lambda sine: sign * self.at(sine), bounds=bounds, options={"xatol": 1e-9}
        )
        return min(found.fun, sign * self.levels[index])

    def span(self, drop):
        """The first and last samples of the beam."""
        level = self.top - drop - self.nudge
        above = np.union1d(np.flatnonzero(self.levels >= level), [self.index])
        first, last = above[0], above[-1]
        for gap in np.flatnonzero(np.diff(above) > 1):
            before, after = above[gap], above[gap + 1]
            is_shallow = self.levels[before:after].min() >= level - 6 - self.nudge
            width = (after - before - 1) * (self.sines[1] - self.sines[0])
            if abs(width - self.widest) < 3 * (self.sines[1] - self.sines[0]):
                width = self.crossing(after, -1, level) - self.crossing(before, 1, level)
            if self.is_pencil or not (is_shallow or width <= self.widest):
                if before >= self.index:
                    return first, before
                first = after
        return first, last

    def crossing(self, index, way, level):
        if not 0 <= index + way < len(self.sines):
            return self.sines[index]
        inner, outer = self.sines[index], self.sines[index + way]
        if self.at(inner) <= level:
            return inner
        if self.at(outer) >= level:
            return outer
        return optimize.brentq(lambda sine: self.at(sine) - level, inner, outer, xtol=1e-10)

    def edges(self, drop):
        first, last = self.span(drop)
        level = self.top - drop - self.nudge
        return self.crossing(first, -1, level), self.crossing(last, 1, level)

    def body(self, low, high, drop):
        """The -6 dB edges, or before them the first fall by `drop` beyond `low` and `high`."""
        edges, under = self.edges(6), self.sines[self.levels < self.top - drop - self.nudge]
        return max([edges[0], *under[under < low][-1:]]), min([edges[1], *under[under > high][:1]])

    def width(self, drop):
        """In degrees, and whether one edge is the horizon."""
        edges = np.array(self.edges(drop))
        open_ends = np.count_nonzero(abs(edges) >= self.end)
        angles = np.degrees(np.arcsin(edges / (self.end if self.axis == 0 else 1)))
        return None if open_ends == 2 else angles[1] - angles[0], open_ends == 1

    def centroid(self):
        first, last = self.span(6)
        sines = self.sines[first : last + 1]
        excess = np.maximum(10 ** ((self.levels[first : last + 1] - self.top) / 10) - 0.25, 0)
        return np.trapezoid(excess * sines) / np.trapezoid(excess) if last > first else sines[0]

    def is_off_centre(self):
        low, high = self.edges(6)
        return abs(self.centroid() - self.point[self.axis]) > 0.02 * (high - low)

    def dip(self):
        first, last = self.span(3)
        levels = self.levels[first : last + 1]
        is_dip = (levels[1:-1] < levels[:-2] - 1e-7) & (levels[1:-1] <= levels[2:])
        rise = np.minimum(np.maximum.accumulate(levels), np.maximum.accumulate(levels[::-1])[::-1])
        is_dip &= (rise - levels)[1:-1] > max(self.nudge, 1e-4)
        dips = first + 1 + np.flatnonzero(is_dip)
        deepest = dips[np.argsort(self.levels[dips])[:4]]
        return max((self.top - self.polished(each, 1) for each in deepest), default=0.0)
