"""What each word of a real shifter does, from a table or from Touchstone files."""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import checks, files, units
from ..base.errors import InputError, abridge, counted, located
from ..inputs import ELEMENT, Column, read_columns
from .calibration import GAIN, PHASE, to_complex

_STATE = Column("state", ("word", "code"), required=False)
_NUMBER = re.compile(r"(?:(?<![A-Za-z0-9])-)?\d+(?:\.\d+)?")


class States:
    """The measured phase and gain that words 0, 1, 2 and so on give on a real shifter.

    Args:
        phase_deg: The phase of each state in degrees, with positive a lead. Of shape (states,) if
            all elements are alike, else (elements, states).
        gain_db: The gain of each state in dB, of the same shape. By default 0.

    Attributes:
        phase_deg: As given, read-only, of shape (1 or elements, states).
        gain_db: Likewise.
        factors: Both together, as complex linear factors.

    Raises:
        InputError: The shapes differ, a value is not finite, or there are fewer than two states.

    Example:
        >>> states = hwbeam.States([0, 80, 170, 250], gain_db=[0, -0.5, -1, -2])
        >>> weights = hwbeam.Shifter(2, states=states).weights(np.array([1, 3]))
        >>> np.angle(weights, deg=True).round(), abs(weights).round(2)
        (array([  80., -110.]), array([0.94, 0.79]))
    """

    def __init__(self, phase_deg: ArrayLike, gain_db: ArrayLike | None = None) -> None:
        phases = np.atleast_2d(checks.finite("phase_deg", phase_deg, 1e6))
        gains = np.zeros_like(phases) if gain_db is None else checks.finite("gain_db", gain_db, 400)
        if phases.ndim != 2 or np.atleast_2d(gains).shape != phases.shape or phases.shape[1] < 2:
            raise InputError(
                f"phase_deg has shape {phases.shape} and gain_db {gains.shape}; give both for two "
                "states or more, as (states,) or (elements, states)"
            )
        self.phase_deg = checks.frozen_copy(phases + 0.0)
        self.gain_db = checks.frozen_copy(np.atleast_2d(gains) + 0.0)
        self.factors = to_complex(self.phase_deg, self.gain_db)

    @classmethod
    def from_file(cls, file: files.PathLike, elements: int, frequency: units.Quantity) -> Self:
        """Read the states from a table, or from a folder of Touchstone files.

        Args:
            file: The path of a table with the columns [element,] state, phase_deg[, gain_db]. Or a
                folder with a .s2p or .s1p file for each state, or with such a folder for each
                element; the one number that changes from name to name gives the order.
            elements: The number of elements in the array.
            frequency: The frequency to which Touchstone files are interpolated, as text with a unit
                or a number in Hz. A table does not use it.

        Returns:
            The states.

        Raises:
            InputError: A file cannot be read or does not cover the frequency, or a state is missing
                or repeated.
        """
        if Path(file).is_dir():
            hertz = units.frequency("frequency", frequency)
            phases, gains = _from_folder(Path(file), elements, hertz)
        else:
            phases, gains = _from_table(file, elements)
        with located(file):
            return cls(phases, gains)


def _from_table(file: files.PathLike, elements: int) -> tuple[ArrayLike, ArrayLike]:
    orders = [("phase",), ("state", "phase"), ("element", "state", "phase", "gain")]
    table = read_columns(file, [ELEMENT, _STATE, PHASE, GAIN], orders)
    rows = len(table.lines)
    state_sets = elements if "element" in table.values else 1
    if "state" in table.values:
        states = table.values["state"]
        # States count from 0. A file that starts at 1 may have lost its first row, so it is
        # taken to count from 1 only if its last state is a power of two.
        last = int(min(states.max(), 2**16))
        count = last if states.min() == 1 and last & (last - 1) == 0 else last + 1
        cells = table.indices("state", max(count, 1))
    elif state_sets == 1:
        count, cells = rows, np.arange(rows)
    else:
        raise InputError(f"{file}: there is an element column but no state column; add it")
    if state_sets > 1:
        cells = cells + count * table.indices("element", elements)
    order = table.order_by(cells, "state")
    if rows != state_sets * count:
        gaps = np.flatnonzero(cells[order] != np.arange(rows))
        element, state = divmod(int(gaps[0]) if gaps.size else rows, count)
        whose = f" of element {element}" if state_sets > 1 else ""
        raise InputError(f"{file}: has no row for state {state}{whose} (counting from 0); add it")
    gains = table.values.get("gain", np.zeros(rows))
    return table.values["phase"][order].reshape(-1, count), gains[order].reshape(-1, count)


def _from_folder(folder: Path, elements: int, hertz: float) -> tuple[ArrayLike, ArrayLike]:
    def is_touchstone(path: Path) -> bool:
        return path.suffix.lower() in (".s1p", ".s2p")

    folders = [folder]
    if not any(map(is_touchstone, folder.iterdir())):
        folders = _numbered(folder, Path.is_dir, lambda path: path.name)
        if len(folders) != elements:
            raise InputError(
                f"{folder}: has no .s2p files and {counted(len(folders), 'folder')}; give a file "
                f"for each state, or a folder of them for each of the {elements} elements"
            )
    listings = [_numbered(each, is_touchstone, lambda path: path.stem) for each in folders]
    for each, listing in zip(folders, listings, strict=True):
        if len(listing) != len(listings[0]):
            raise InputError(
                f"{each}: has {counted(len(listing), 'state')} and {folders[0].name} has "
                f"{len(listings[0])}; give every element the same states"
            )
    values = np.array([[_transmission(path, hertz) for path in each] for each in listings])
    return values[..., 0], values[..., 1]


def _numbered(
    folder: Path, is_wanted: Callable[[Path], bool], label: Callable[[Path], str]
) -> list[Path]:
    """The entries in the order of the one number that changes from name to name."""
    paths = [p for p in sorted(folder.iterdir()) if is_wanted(p) and not p.name.startswith(".")]
    if len(paths) < 2:
        return paths
    numbers = [[float(text) for text in _NUMBER.findall(label(path))] for path in paths]
    changing = [column for column in zip(*numbers, strict=False) if len(set(column)) > 1]
    if len(changing) != 1 or len(set(changing[0])) != len(paths):
        raise InputError(
            f"{folder}: cannot tell the order of {abridge(path.name for path in paths)}; "
            "give each name one number of its own, and move other files away"
        )
    ordered = sorted(zip(changing[0], paths, strict=True))
    steps = Counter(after - before for (before, _), (after, _) in pairwise(ordered))
    # If the numbers mostly rise by one they are words, and a missing file would shift the rest.
    if steps.most_common(1)[0][0] == 1 and all(number.is_integer() for number, _ in ordered):
        for (before, path), (after, _) in pairwise(ordered):
            if after != before + 1:
                raise InputError(f"{folder}: number {before + 1:g} is missing after {path.name}")
    return [path for _, path in ordered]


def _transmission(path: Path, hertz: float) -> tuple[float, float]:
    """Degrees and dB of S21, or of S11 for the one port of a reflecting element."""
    frequencies, values = _read_touchstone(path)
    if not frequencies[0] * (1 - 1e-9) <= hertz <= frequencies[-1] * (1 + 1e-9):
        span = " to ".join(map(units.format_frequency, frequencies[[0, -1]]))
        raise InputError(
            f"{path}: covers {span}, not {units.format_frequency(hertz)}; measure it there"
        )
    if not values.all():
        raise InputError(f"{path}: S21 is zero; measure from port 1 to port 2")
    # Interpolate phase and gain. Real and imaginary parts would lose gain where phase turns fast.
    phase = np.interp(hertz, frequencies, np.degrees(np.unwrap(np.angle(values))))
    gain = np.interp(hertz, frequencies, 20 * np.log10(np.abs(values)))
    return float((phase + 180) % 360 - 180), float(gain)


def _read_touchstone(path: Path) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    import io

    from skrf.io.touchstone import Touchstone

    data = files.read_bytes(path)
    with located(path):
        # Not skrf.Network, which first tries to unpickle whatever file it is given.
        text = io.StringIO(files.decode(data))
        text.name = path.name.lower()
        try:
            with warnings.catch_warnings(action="ignore"):
                frequencies, matrices = Touchstone(text).get_sparameter_arrays()
            values = matrices[:, -1, 0]
        except Exception as error:  # scikit-rf has no error family of its own
            raise InputError(f"not a readable Touchstone file ({error}); save it again") from None
        if not (len(values) and np.isfinite(values).all() and (np.diff(frequencies) > 0).all()):
            raise InputError("it needs finite values at rising frequencies; save it again")
    return frequencies, values
