"""Comparing what a device holds with what it should hold."""

import numpy as np

from ..base.errors import counted
from .base import Table
from .planes import Plane

_MOST_LISTED = 5


def differences(wanted: Table, held: Table) -> str:
    """Where the words differ, in a sentence. Empty if they do not."""
    if held.dimensions != wanted.dimensions:
        return f"{held}, not {wanted}"
    total = 0
    listed: list[str] = []
    for plane in wanted.dimensions.planes:
        for rows in wanted.row_chunks():
            differs = wanted.planes[plane.name][rows] != held.planes[plane.name][rows]
            total += int(np.count_nonzero(differs))
            if room := _MOST_LISTED - len(listed):
                for row, *place in np.argwhere(differs)[:room].tolist():
                    listed.append(_describe(wanted, held, plane, (rows.start + row, *place)))
    if not total:
        return ""
    if total > len(listed):
        listed.append("...")
    size = sum(words.size for words in wanted.planes.values())
    return f"it differs in {counted(total, 'word')} of {size:,} ({', '.join(listed)})"


def _describe(wanted: Table, held: Table, plane: Plane, index: tuple[int, ...]) -> str:
    row, element = index[:2]
    if wanted.origin:
        element = int(wanted.origin[1][element])
    place = f"{wanted.names[row]!r} element {element}"
    if plane.has_delays:
        place += f" tap {index[2]}"
    if len(wanted.planes) > 1:
        place += f" {plane.name}"
    return f"{place} is {held.planes[plane.name][index]} not {wanted.planes[plane.name][index]}"
