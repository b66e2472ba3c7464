"""Comparing what a device holds with what it should hold."""

from dataclasses import replace

import numpy as np

from ..base.errors import MismatchError, counted
from .base import Table
from .fir import FirTable
from .phase import PhaseTable

_MOST_LISTED = 5


def differences(wanted: Table, held: Table) -> str:
    """Where the words differ, in a sentence. Empty if they do not."""
    if held.dimensions != wanted.dimensions:
        return f"{held}, not {wanted}"
    total = 0
    listed: list[str] = []
    for rows in wanted.row_chunks():
        differs = wanted.words[rows] != held.words[rows]
        total += int(differs.sum())
        if len(listed) < _MOST_LISTED:
            for row, column in np.argwhere(differs)[: _MOST_LISTED - len(listed)].tolist():
                listed.append(_describe(wanted, held, rows.start + row, column))
    if not total:
        return ""
    places = ", ".join(listed + ["..."] * (total > len(listed)))
    return f"it differs in {counted(total, 'word')} of {wanted.words.size:,} ({places})"


def _describe(wanted: Table, held: Table, row: int, column: int) -> str:
    element, tap = divmod(column, wanted.dimensions.taps)
    element = int(wanted.origin[1][element]) if wanted.origin else element
    place = f"{wanted.names[row]!r} element {element}" + f" tap {tap}" * (wanted.kind == "fir")
    return f"{place} is {held.words[row, column]} not {wanted.words[row, column]}"


def redescribed(held: Table, like: Table) -> Table:
    """The held words, with the geometry of `like`, and with its beams if they are the same."""
    if held.dimensions.row_format != like.dimensions.row_format:
        raise MismatchError(f"holds {held}, not {like.dimensions.row_format}; check the design")
    if isinstance(held, FirTable) and isinstance(like, FirTable):
        is_unlabelled = len(held) == len(like) and not any(each.scale for each in held.filters)
        return FirTable(
            held.taps,
            held.bits,
            like.filters if is_unlabelled else held.filters,
            held.array or like.array,
        )
    assert isinstance(held, PhaseTable)
    assert isinstance(like, PhaseTable)
    shifter = replace(like.shifter, sign=held.shifter.sign or like.shifter.sign)
    labels = [beam._replace(taper=None) for beam in like.beams]
    is_unlabelled = all(beam.az_deg is None for beam in held.beams)
    if list(held.beams) == labels or (is_unlabelled and len(held) == len(like)):
        return PhaseTable(held.words, shifter, like.array, like.beams, like.tapers)
    return PhaseTable(held.words, shifter, like.array, held.beams)
