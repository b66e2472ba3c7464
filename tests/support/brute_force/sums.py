"""Directions, and the plain sum over the elements toward them."""

import numpy as np
from scipy import ndimage

NOTHING = -np.inf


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


def into_sky(points):
    return points / np.maximum(np.linalg.norm(points, axis=-1, keepdims=True), 1)
