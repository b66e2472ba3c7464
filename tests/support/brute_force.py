"""Every figure of docs/analysis.md, from that page's definitions and plain sums on dense grids.

It imports nothing from hwbeam, so that the two cannot share a mistake. Levels are in dB, lengths in
wavelengths, and a point is (u, v).

Some definitions jump at a threshold. `nudge` moves all of those by so many dB, which shows whether
a beam sits on one.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import ndimage, optimize, special

NOTHING = -np.inf
GRID_DENSITY, CUT_DENSITY = 10, 48  # samples to a natural beamwidth


@dataclass
class Hardware:
    positions: np.ndarray
    element: object = None
    """None, a cosine's power, (theta, gain_db) or (az, el, gain_db)."""
    bits: int = 6
    sign: str = "lead"
    is_iq: bool = False
    calibration: object = 1.0
    states: object = None
    """Complex, by element and word."""
    dead: tuple = ()

    def channels(self):
        factors = np.ones(len(self.positions), complex) * self.calibration
        factors[list(self.dead)] = 0
        return factors

    def weights(self, words):
        """`words` has a row for each pulse."""
        words = np.asarray(words, int)
        if self.states is not None:
            return self.states[np.arange(words.shape[1]), words].mean(axis=0) * self.channels()
        if self.is_iq:
            i, q = ((code + 0.5) / 2 ** (self.bits - 1) - 1 for code in divmod(words, 2**self.bits))
            values = i + 1j * q
        else:
            values = np.exp(2j * np.pi * words / 2**self.bits)
        return (values if self.sign == "lead" else values.conj()).mean(axis=0) * self.channels()

    def strongest(self):
        best = 1 if self.states is None else abs(self.states).max(axis=1)
        return abs(self.channels()) * best


@dataclass
class Asked:
    az: float
    el: float
    kind: str
    exact: np.ndarray
    """The shape's complex weights at broadside."""
    reach: tuple = (None, None)
    """The nominal (low, high) from the asked direction in u and in v. None where there is none."""
    curves: tuple = (None, None)
    """Of flat and profile: (angles, levels), where levels may be "cosecant"."""
    is_round: bool = False
    transition: float | None = None
    nulls: list = field(default_factory=list)


def sine(degrees):
    return np.sin(np.radians(degrees))


def direction(az, el):
    az, el = np.broadcast_arrays(np.radians(az), np.radians(el))
    return np.stack([np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)], axis=-1)


def lifted(points):
    rest = 1 - (points**2).sum(axis=-1, keepdims=True)
    return np.concatenate([points, np.sqrt(np.where(rest > 1e-14, rest, 0))], axis=-1)


def is_visible(points):
    return (points**2).sum(axis=-1) <= 1 + 1e-12


def mesh(u, v):
    return np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1)


def circle(count):
    angles = np.arange(count) * 2 * np.pi / count
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def db(amplitude):
    return 20 * np.log10(np.maximum(abs(amplitude), 1e-30))


def turned(turns):
    """Whole turns go first, so single precision loses nothing that a figure shows."""
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.cos(angles) + 1j * np.sin(angles)


def element_db(element, cosines):
    u, v, w = np.moveaxis(np.clip(cosines, -1, 1), -1, 0)
    if element is None:
        return np.zeros(u.shape)
    if np.isscalar(element):
        return db(np.maximum(w, 0) ** (element / 2))
    if len(element) == 2:
        return np.interp(np.degrees(np.arccos(w)), *element)
    az, el, gains = element
    column = np.interp(np.degrees(np.arctan2(u, w)), az, np.arange(len(az)))
    row = np.interp(np.degrees(np.arcsin(v)), el, np.arange(len(el)))
    return ndimage.map_coordinates(gains, [row.ravel(), column.ravel()], order=1).reshape(u.shape)


class Field:
    """The pattern of one set of weights, in front of the array."""

    def __init__(self, positions, weights, element):
        self.positions = positions - (positions.max(axis=0) + positions.min(axis=0)) / 2
        self.weights, self.element = weights, element
        self.counts = np.array([len(np.unique(each.round(7))) for each in positions.T])
        extent = np.where(self.counts > 1, np.ptp(positions, axis=0), 0)
        aperture = extent * self.counts / np.maximum(self.counts - 1, 1)
        self.has_depth = aperture[2] > 0
        self.size = aperture[:2] + aperture[2]
        self.axes = [axis for axis in (0, 1) if self.size[axis]]
        self.beamwidth = 1 / np.maximum(self.size, 1e-9)

    def sums(self, cosines):
        rows = cosines.reshape(-1, 3)
        parts = np.array_split(rows, 1 + len(rows) * len(self.weights) // 200_000)
        sums = [turned(part @ self.positions.T) @ self.weights for part in parts]
        return np.concatenate(sums).reshape(cosines.shape[:-1])

    def at(self, points):
        """In double precision, for climbing."""
        cosines = lifted(np.asarray(points, float))
        sums = np.exp(2j * np.pi * (cosines @ self.positions.T)) @ self.weights
        levels = db(sums) + element_db(self.element, cosines)
        return np.where(is_visible(cosines[..., :2]), levels, NOTHING)

    def sums_on(self, u, v):
        """On the grid of evenly spaced u by evenly spaced v."""
        if self.has_depth:
            return self.sums(lifted(mesh(u, v)))
        x, y, _ = self.positions.T
        if min(len(u), len(v)) == 1 and len(u) * len(v) > 64:
            # A long row is a grid too: of coarse steps by fine ones.
            along, place, across = (u, x, v[0] * y) if len(v) == 1 else (v, y, u[0] * x)
            count = int(len(along) ** 0.5)
            coarse = turned(np.outer(along[::count], place) + across) * self.weights
            sums = coarse @ turned(np.outer(place, along[:count] - along[0]))
            return sums.ravel()[: len(along)].reshape(len(u), len(v))
        return (turned(np.outer(u, x)) * self.weights) @ turned(np.outer(y, v))

    def levels(self, sums, points):
        levels = db(sums) + element_db(self.element, lifted(points))
        return np.where(is_visible(points), levels, NOTHING)

    def on(self, u, v):
        return self.levels(self.sums_on(u, v), mesh(u, v))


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


def into_sky(points):
    return points / np.maximum(np.linalg.norm(points, axis=-1, keepdims=True), 1)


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


class Beam:
    """One beam of a table. `figures` gives what the manual says of it."""

    def __init__(self, hardware, asked, words):
        self.hardware, self.asked = hardware, asked
        self.pattern = Field(hardware.positions, hardware.weights(words), hardware.element)
        self.sky = Sky(self.pattern)
        self.toward = direction(asked.az, asked.el)[:2]
        self.is_pencil = asked.kind == "pencil"
        self.sector = None
        if any(asked.curves):
            ends = [sine([each[0][0], each[0][-1]]) if each else (0, 0) for each in asked.curves]
            self.sector = Region(*(np.transpose(ends) + self.toward), asked.is_round)

    def wanted(self, points):
        total = 0
        for axis, curve in enumerate(self.asked.curves):
            if curve:
                sines = np.clip(points[..., axis] - self.toward[axis], -1, 1)
                if isinstance(curve[1], str):
                    total = total - db(sines)
                else:
                    total = total + np.interp(np.degrees(np.arcsin(sines)), *curve)
        return total

    def nominal(self, origin):
        """The shape's own (low, high) along each axis, when it is steered to `origin`."""
        return [
            None if each is None else np.add(each, at)
            for each, at in zip(self.asked.reach, origin, strict=True)
        ]

    def cuts(self, pattern, point, nudge):
        return [Cut(pattern, axis, point, self.is_pencil, nudge) for axis in pattern.axes]

    def centre(self, pattern, start, nudge):
        """The centre, and the cuts through it."""
        point = into_sky(np.array(start, float))
        if self.is_pencil:
            point = climb(pattern.at, point, self.sky.steps, self.confined)[1]
            return point, self.cuts(pattern, point, nudge)
        for _ in range(4):
            moved = point.copy()
            for cut in self.cuts(pattern, point, nudge):
                moved[cut.axis] = cut.centroid()
            point, before = into_sky(moved), point
            if (abs(point - before) * pattern.size).max() < 1e-4:
                break
        return point, self.cuts(pattern, point, nudge)

    def confined(self, points):
        if not self.sky.is_line:
            return into_sky(points)
        (axis,) = self.pattern.axes
        end = np.sqrt(1 - self.toward[1 - axis] ** 2)
        return np.where(np.arange(2) == axis, np.clip(points, -end, end), points)

    def aim(self, nudge):
        asked = self.asked
        middle = (self.sector.low + self.sector.high) / 2 if self.sector else self.toward
        is_lopsided = any(
            isinstance(curve[1], str) or np.ptp(curve[1]) > 0 for curve in asked.curves if curve
        )
        if not is_lopsided and asked.kind != "phases":
            return middle
        positions = self.hardware.positions
        ideal = Field(positions, asked.exact * np.exp(-2j * np.pi * positions[:, 2]), None)
        start = [highest_wanted(curve) if curve else 0 for curve in asked.curves]
        centre, _ = self.centre(ideal, start, nudge)
        if self.sector:
            is_shaped = [bool(curve) for curve in asked.curves]
            held = np.clip(self.toward + centre, self.sector.low, self.sector.high)
            return np.where(is_shaped, held, self.toward + centre)
        return self.toward + centre

    def region(self, centre, cuts, reach, transition):
        asked, low, high = self.asked, centre.copy(), centre.copy()
        for cut in [] if self.is_pencil else cuts:
            axis = cut.axis
            core = centre[axis] + np.array([-0.5, 0.5]) * self.pattern.beamwidth[axis]
            core = core if reach[axis] is None else np.append(core, reach[axis])
            ends = cut.body(
                core.min(), core.max(), 12 if all(each is None for each in reach) else 6
            )
            if asked.kind == "flat" and asked.curves[axis]:
                ends = reach[axis] + np.array([-0.5, 0.5]) * self.pattern.beamwidth[axis]
                if transition:
                    angles = np.array(asked.curves[axis][0])[[0, -1]]
                    stated = sine(np.clip(angles + np.array([-transition, transition]), -90, 90))
                    ends = reach[axis] + stated - sine(angles)
            elif reach[axis] is not None:
                ends = min(ends[0], reach[axis][0]), max(ends[1], reach[axis][1])
            low[axis], high[axis] = ends
        return Region(low, high, asked.is_round and not self.sky.is_line)

    def on_cones(self, region):
        """A line's region, with the axis that tells cones apart alone."""
        if not self.sky.is_line:
            return region
        keep = np.eye(2)[self.pattern.axes[0]]
        return replace(region, low=region.low * keep, high=region.high * keep)

    def null(self, null):
        az, el = null.get("az", [self.asked.az] * 2), null.get("el", [self.asked.el] * 2)
        points = direction(np.linspace(*az, 65), np.linspace(*el, 257)[:, None])[..., :2]
        low, high = points.min(axis=(0, 1)), points.max(axis=(0, 1))
        return extreme(self.pattern, Region(low, high))

    def figures(self, nudge=0.0):
        asked, pattern, sky = self.asked, self.pattern, self.sky
        aim, reach = self.aim(nudge), self.nominal(self.toward)
        centre, cuts = self.centre(pattern, aim, nudge)
        region = self.region(centre, cuts, reach, asked.transition)

        bare = Field(pattern.positions, pattern.weights, None)
        strongest, _ = sky.strongest_factor()
        own = max(extreme(bare, self.on_cones(region)) or NOTHING, bare.at(into_sky(aim)))
        if strongest > own + 3 + nudge:
            # Lobes of the array factor are often equal, so which one is described is left open.
            return {"is_astray": True}

        peak = extreme(pattern, region)
        u, v, w = lifted(centre)
        apart = np.linalg.norm(lifted(centre) - lifted(into_sky(aim)))
        pencil = db(len(pattern.weights)) + element_db(pattern.element, lifted(self.toward))
        found = {
            "is_astray": False,
            "centre_az_deg": np.degrees(np.arctan2(u, w)),
            "centre_el_deg": np.degrees(np.arcsin(v)),
            "pointing_error_deg": np.degrees(2 * np.arcsin(apart / 2)),
            "gain_db": peak - pencil,
            "nulls_db": [less(self.null(null), peak) for null in asked.nulls],
            "at_least": set(),
            "is_restless": not self.is_pencil and any(cut.is_off_centre() for cut in cuts),
        }
        for axis, name in enumerate(("az", "el")):
            for drop in (3, 6):
                key = f"{name}_width_{drop}db_deg"
                widths = [cut.width(drop) for cut in cuts if cut.axis == axis]
                found[key], is_open = widths[0] if widths else (None, False)
                if is_open:
                    found["at_least"].add(key)

        if self.sector:
            most, least = (extreme(pattern, self.sector, sign, self.wanted) for sign in (1, -1))
            found["ripple_db"] = less(most, least)
            found["weakest_gain_db"] = less(extreme(pattern, self.sector, -1), pencil)
        else:
            dip = max(cut.dip() for cut in cuts)
            has_widths = asked.is_round or any(each is not None for each in reach)
            found["ripple_db"] = dip if has_widths or dip <= 20 + nudge else None
            found["weakest_gain_db"] = None

        steering = np.exp(-2j * np.pi * self.hardware.positions @ lifted(self.toward))
        weights = asked.exact * steering * self.hardware.strongest()
        exact = self.cuts(Field(pattern.positions, weights, pattern.element), centre, nudge)
        found["quantization_loss_db"] = max(cut.top for cut in exact) - max(cut.top for cut in cuts)
        inner = self.region(centre, cuts, reach, None)
        regions = self.on_cones(region), self.on_cones(inner)
        return found | self.over_sky(*regions, peak, cuts, nudge)

    def over_sky(self, region, inner, peak_on_cut, cuts, nudge):
        asked, sky = self.asked, self.sky
        if self.is_pencil:
            peak, place = sky.top_from(region.low)
            region = Region(place - sky.steps / 2, place + sky.steps / 2)
        else:
            peak = extreme(sky.pattern, region)
        # A peak right on the border is as much outside as inside.
        margin = 0 if self.is_pencil else nudge / 5 * np.minimum(self.pattern.beamwidth, 1)
        own = replace(region, low=region.low - margin, high=region.high + margin)
        sidelobe, _ = sky.highest_peak(lambda point: not own.holds(point), nudge)
        for cut in cuts if nudge < 0 and not sky.is_line else []:
            # A shoulder can be a peak by less than the grid shows.
            for along in cut.sines[crests(cut.levels) & (cut.levels > sidelobe)]:
                start = np.where(np.arange(2) == cut.axis, along, cut.point)
                level, place = climb(sky.pattern.at, start, sky.steps / 16)
                sidelobe = sidelobe if own.holds(place) else max(sidelobe, level)
        found = {"transition_lobe_db": None, "overshoot_db": None}
        if asked.kind == "flat":
            is_narrow = np.array([not curve for curve in asked.curves])
            own = Region(
                np.where(is_narrow, region.low, self.sector.low),
                np.where(is_narrow, region.high, self.sector.high),
                region.is_round,
            )
            highest = max(peak, sidelobe)
            if (top := extreme(self.pattern, self.sector)) is not None:
                is_outside = highest > (extreme(sky.pattern, own) or NOTHING) + 1e-3
                rise = highest - peak + peak_on_cut - top
                found["overshoot_db"] = max(rise, 0) if is_outside else 0
        if asked.transition:
            lobe, _ = sky.highest_peak(lambda at: region.holds(at) and not inner.holds(at), nudge)
            found["transition_lobe_db"] = less(lobe, peak)
            sidelobe = max(sidelobe, self.on_outer_edge(region))
        mean = sky.mean_outside(region, not asked.transition) if sidelobe > NOTHING else None
        return found | {
            "peak_sidelobe_db": less(sidelobe, peak),
            "mean_sidelobe_db": less(mean, peak),
            "directivity_dbi": peak - 10 * np.log10(sky.mean_power),
        }

    def on_outer_edge(self, region):
        if region.is_round:
            return self.sky.pattern.at(region.outline(4000)).max()
        levels = []
        for axis in (axis for axis in (0, 1) if self.asked.curves[axis]):
            for end in (region.low[axis], region.high[axis]):
                side = Region(region.low.copy(), region.high.copy())
                side.low[axis] = side.high[axis] = end
                levels.append(extreme(self.sky.pattern, side))
        return max((each for each in levels if each is not None), default=NOTHING)


def highest_wanted(curve):
    angles, levels = curve
    return sine(angles[0 if isinstance(levels, str) else np.argmax(levels)])


def less(level, reference):
    return None if level is None or reference is None or level == NOTHING else level - reference
