"""Positions from a user's file."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..base import files, limits, units
from ..base.errors import InputError, located, suggest
from ..inputs import ELEMENT, Column, Columns, read_columns

DEFAULT_AXES = ("x", "y", "z")


def read_positions(
    path: files.PathLike, unit: str | None, axes: Sequence[str] | None, wavelength_m: float | None
) -> NDArray[np.float64]:
    """Metres, in the order of the file's rows, or of its `element` column if it has one."""
    known = units.length_units(wavelength_m)
    if unit is not None and units.plain(unit) not in known:
        raise InputError(f"unit is {unit!r}; {suggest(unit, known)}")
    names = DEFAULT_AXES if axes is None else tuple(axes)
    if isinstance(axes, str) or not 1 <= len(set(names)) == len(names) <= 3:
        raise InputError(f'axes is {axes!r}; name up to three different columns: ["E", "N", "U"]')
    wanted = [
        Column(name, _aliases(name), known, required=axes is not None or name == "x")
        for name in names
    ]
    orders = [names[:1], names[:2], names, ("element", *names)] if axes is None else [names]
    table = read_columns(path, [*wanted, ELEMENT], orders)
    count = len(table.lines)
    with located(path):
        limits.ELEMENTS.check(count)
        factor = _unstated_factor(table, known[units.plain(unit)] if unit else None, unit)
    _refuse_unlabelled_count(table, names)

    columns = table.by_element(count)
    positions = np.zeros((count, 3))
    for axis, name in enumerate(names):
        if name in columns:
            positions[:, axis] = columns[name] * (1.0 if name in table.factors else factor)
    _refuse_repeats(table, positions)
    return positions


def _aliases(name: str) -> tuple[str, ...]:
    return tuple(
        spelling
        for word in ("pos", "position", "coord", "coordinate")
        for spelling in (f"{name} {word}", f"{word} {name}")
    )


def _unstated_factor(table: Columns, given: float | None, unit: str | None) -> float:
    """Metres per unit for the columns whose header states no unit."""
    stated = set(table.factors.values())
    if given is not None and stated - {given}:
        raise InputError(f"the header states another unit than unit = {unit!r}; remove one of them")
    if given is None and len(stated) > 1 and set(table.values) - {"element", *table.factors}:
        raise InputError("some columns state different units and one states none; add its unit")
    return given or next(iter(stated), 1.0)


def _refuse_unlabelled_count(table: Columns, names: Sequence[str]) -> None:
    if table.has_header or "element" in table.values or len(table.lines) < 3:
        return
    first, *others = (table.values[name] for name in names if name in table.values)
    is_counting = first[0] in (0, 1) and np.all(np.diff(first) == 1)
    if is_counting and any(np.ptp(column) for column in others):
        raise table.error(
            0, "the first column could be element numbers or x; add a header line such as x,y,z"
        )


def _refuse_repeats(table: Columns, positions: NDArray[np.float64]) -> None:
    order = np.lexsort(positions.T)
    repeats = np.flatnonzero((np.diff(positions[order], axis=0) == 0).all(axis=1))
    if repeats.size:
        rows = np.argsort(table.values.get("element", table.lines))
        earlier, row = sorted(rows[order[repeats[0] : repeats[0] + 2]])
        raise table.error(
            row,
            f"the same position as on line {table.lines[earlier]}; remove one of them, "
            "or check that every axis has its column",
        )
