"""From samples to the true extremes between them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..base.arrays import Mask, Real
from .regions import Region, into_view, is_visible

Surface = Callable[[Real], Real]
"""The level at points that have u and v along their last axis."""

_STENCIL = np.array([(u, v) for v in (-1.0, 0.0, 1.0) for u in (-1.0, 0.0, 1.0)])
_MIDDLE = 4
# In natural beamwidths. Short steps keep a climb from leaving a shallow lobe for the next.
_FIRST_SPACING, _LONGEST_STEP = 1 / 32, 0.15
_LAST_SPACING, _LAST_NEAR_HORIZON = 1 / 200, 1e-5
_MOST_STEPS = 200


def climb(surface: Surface, starts: Real, beamwidths: Real, noise: float) -> tuple[Real, Real]:
    """The peak above each start, in the visible region, and its level.

    A rise of less than the share `noise` counts as none. A beamwidth of zero holds that axis still.
    """
    confined = partial(_onto_horizon, is_free=beamwidths > 0)
    points, levels = confined(starts).copy(), np.zeros(len(starts))
    spacing = np.full(len(starts), _FIRST_SPACING)
    climbing = np.arange(len(starts))
    for _ in range(_MOST_STEPS):
        here, size = points[climbing, None], spacing[climbing, None, None]
        around = confined(here + size * _STENCIL * beamwidths)
        heights = surface(around)
        # Newton's step follows a slanting ridge, on which the stencil alone would stall.
        step = _newton_step(heights**2, _LONGEST_STEP / size[:, 0]) * size[:, 0]
        ahead = confined(here + np.array([[1.0], [0.3]]) * step[:, None] * beamwidths)
        tries, found = np.hstack([around, ahead]), np.hstack([heights, surface(ahead)])
        has_risen = found.max(axis=1) > heights[:, _MIDDLE] * (1 + noise)
        best = np.arange(len(found)), np.where(has_risen, found.argmax(axis=1), _MIDDLE)
        moved = np.abs(tries[best] - here[:, 0]) / np.maximum(beamwidths, 1e-300)
        points[climbing], levels[climbing] = tries[best], found[best]
        radii = (points[climbing] ** 2).sum(axis=1)
        # The horizon cuts every step short, so there a short one is no sign of the top.
        is_sliding = has_risen & (radii > 1 - 1e-9) & (moved.max(axis=1) > 0.1 * size[:, 0, 0])
        spacing[climbing[(moved.max(axis=1) < 0.9 * size[:, 0, 0]) & ~is_sliding]] /= 4
        # Toward the horizon w changes ever faster with u and v.
        is_low = radii > 0.95
        climbing = climbing[spacing[climbing] > np.where(is_low, _LAST_NEAR_HORIZON, _LAST_SPACING)]
        if not climbing.size:
            break
    return points, levels


def _newton_step(power: Real, longest: Real) -> Real:
    """Uphill along each principal direction of the stencil's parabola, in stencil spacings."""
    grid = power.reshape(-1, 3, 3)
    slope = np.column_stack([grid[:, 1, 2] - grid[:, 1, 0], grid[:, 2, 1] - grid[:, 0, 1]]) / 2
    bends = np.empty((len(grid), 2, 2))
    bends[:, 0, 0] = grid[:, 1, 0] - 2 * grid[:, 1, 1] + grid[:, 1, 2]
    bends[:, 1, 1] = grid[:, 0, 1] - 2 * grid[:, 1, 1] + grid[:, 2, 1]
    twist = grid[:, 0, 0] + grid[:, 2, 2] - grid[:, 0, 2] - grid[:, 2, 0]
    bends[:, 0, 1] = bends[:, 1, 0] = twist / 4
    values, axes = np.linalg.eigh(bends)
    along = np.einsum("kij,ki->kj", axes, slope)
    # The floor keeps the point from drifting along a ridge that is level.
    floor = 1e-3 * np.abs(values).max(axis=1, keepdims=True) + 1e-300
    distances = np.clip(along / np.maximum(np.abs(values), floor), -longest, longest)
    return np.asarray(np.einsum("kij,kj->ki", axes, distances))


def extremes(
    surface: Surface, region: Region, steps: Real, signs: tuple[int, ...] = (-1, 1)
) -> list[float] | None:
    """For each sign, the lowest (-1) or the highest (1) level in the visible part of a region."""
    points = _in_sight(region, region.samples(steps))
    points = points[is_visible(points) & region.contains(points)]
    if not len(points):
        return None
    levels = surface(points)
    return [
        sign * _zoom(surface, region, points[np.argsort(-sign * levels)[:24]], steps, sign)
        for sign in signs
    ]


def _in_sight(region: Region, points: Real) -> Real:
    """Points of a region that are beyond the horizon go onto it: there levels change fastest."""
    for _ in range(8):
        if is_visible(points).all() and region.contains(points).all():
            break
        points = _onto_horizon(region.clip(points), region.radii > 0)
    return points


def _onto_horizon(points: Real, is_free: Mask) -> Real:
    """Those that are beyond it, and only along the axes that are free."""
    if is_visible(points).all():
        return points
    if is_free.all():
        return into_view(points)
    horizon = np.sqrt(np.maximum(1 - points[..., ::-1] ** 2, 0))
    return np.where(is_free, np.clip(points, -horizon, horizon), points)


def _zoom(surface: Surface, region: Region, points: Real, steps: Real, sign: int) -> float:
    stencil = np.unique(_STENCIL * (region.radii > 0), axis=0) * np.minimum(steps, 2 * region.radii)
    for halving in range(1, 9):
        around = _in_sight(region, region.clip(points[:, None] + stencil / 2**halving))
        counts = is_visible(around) & region.contains(around)
        levels = np.where(counts, sign * surface(around), -np.inf)
        best = np.argsort(-levels.max(axis=1))[: max(24 >> (halving - 1), 4)]
        points = around[best, levels[best].argmax(axis=1)]
    return float(levels.max())
