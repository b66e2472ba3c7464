"""The widths that a shape's keys promise, in sines, where steering does not alter them."""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Real
from ..table import Excitation, Span
from . import sectors

_TOLERANCE = 0.1
_AXES = ("az", "el")
# A profile's edges are soft: its -6 dB width is only roughly its sector's.
_PROFILE_LEAST, _NATURAL_6DB_EXCESS = 0.75, 0.35


class Promise(NamedTuple):
    axis: int
    below_db: int
    """The level at which the width is taken."""
    width: float
    least: float
    most: float
    """Between these, nothing needs to be said."""
    middle: float = 0.0


def promises(excitation: Excitation, extents: Real) -> list[Promise]:
    """The widths that a shape promises. A nominal width or a curve promises none."""
    found = (_promise(excitation, axis, size) for axis, size in enumerate(extents.tolist()) if size)
    return [each for each in found if each]


def is_meant_round(excitation: Excitation) -> bool:
    """Whether the beam should be as wide in u as in v."""
    keys = excitation.parameters
    if excitation.kind == "flat":
        return excitation.sector.is_round and keys.get("az_width") == keys.get("el_width")
    return excitation.sector.is_round and not ("az_width" in keys or "el_width" in keys)


def reached_key(axis: int) -> str:
    """The parameter in which a fit records a width that it has warned of."""
    return f"reached_{_AXES[axis]}_width"


def _promise(excitation: Excitation, axis: int, extent: float) -> Promise | None:
    kind, keys, span = excitation.kind, excitation.parameters, excitation.sector.spans[axis]
    if kind in ("flat", "profile"):
        is_level = span and span.offsets and not np.ptp(span.levels_db)
        return _of_sector(excitation, axis, span, extent) if span and is_level else None
    degrees = None
    if kind in ("radial-chirp", "gaussian", "sombrero"):
        degrees = keys.get("width")
    elif kind in ("polynomial", "pulse-pair") or (kind == "chirp" and keys.get("fit")):
        degrees = keys.get(f"{_AXES[axis]}_width")
    if not isinstance(degrees, int | float) or not 0 < degrees <= 180:
        return None
    width = 2 * math.sin(math.radians(degrees / 2))
    below_db = 6 if kind == "pulse-pair" else 3
    return Promise(axis, below_db, width, width * (1 - _TOLERANCE), width * (1 + _TOLERANCE))


def _of_sector(excitation: Excitation, axis: int, span: Span, extent: float) -> Promise:
    lobe, spare = span.lobe[1] - span.lobe[0], sectors.spare_width(span, extent)
    if excitation.kind == "profile":
        smoothing = excitation.parameters.get("smoothing")
        kept = 1 - smoothing / 2 if isinstance(smoothing, float) else 1
        most = lobe + spare + _NATURAL_6DB_EXCESS / extent
        return Promise(axis, 6, lobe, _PROFILE_LEAST * kept * lobe, most, sum(span.lobe) / 2)
    width = span.offsets[-1] - span.offsets[0]
    # A stated transition is the user's to fill.
    most = max(width + spare, lobe) if "transition" in excitation.parameters else width + spare
    middle = span.offsets[0] + width / 2
    return Promise(axis, 3, width, width * (1 - _TOLERANCE), most, middle)
