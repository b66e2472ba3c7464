"""The public face of the fixed-point kernel: checks, allocation and threads."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _phase, checks, directions, files, limits, parallel
from ..array import Array
from ..directions import AZ_BOUND, EL_BOUND
from ..errors import InputError
from ..shapes import Pencil, Shape
from ..table import Calibration, Shifter, Sign, Taper, packing
from . import fixed_point

# Below this many words a thread costs more to start than it saves.
_WORDS_PER_THREAD = 2**22


class PhaseGenerator:
    """Words of `bits` bits for one array and one shape, toward any directions."""

    def __init__(
        self,
        array: Array,
        bits: int,
        shape: Shape | Taper | None = None,
        *,
        sign: Sign | None = None,
        calibration: Calibration | files.PathLike | ArrayLike | None = None,
        threads: int | None = None,
    ) -> None:
        """`calibration` may also be a file, or each element's measured offset in degrees."""
        if not isinstance(array, Array):
            raise InputError(f"array is {array!r:.60}; make one with hwbeam.Array")
        self.array = array
        self.shifter = Shifter(bits, sign, _calibration(calibration, len(array)))
        self.shifter.check_size(len(array))
        self.taper = _taper(shape, array)
        turns = self.taper.turns
        if self.shifter.calibration:
            turns = turns - self.shifter.calibration.phase_deg / 360
        integers = fixed_point.quantize(array, turns, self.shifter.bits, self.shifter.direction)
        self.fixed_point = integers

        path = vector_path()
        self._kernels = [
            _phase.Kernel(
                integers.positions, offsets, integers.cosine_bits, integers.shift, bits, path
            )
            for offsets in integers.offsets
        ]
        self._threads = parallel.cores() if threads is None else checks.whole("threads", threads, 1)
        self._dtype = np.dtype(packing.word_type(bits))
        self._one_row = (1, len(array))
        self._row_bytes = len(array) * self._dtype.itemsize

    def words(
        self, az: ArrayLike = 0.0, el: ArrayLike = 0.0, *, out: NDArray[Any] | None = None
    ) -> NDArray[np.integer]:
        """Words of shape (beams, elements) for angles in degrees, which broadcast.

        A shape with two pulses gives two adjacent rows for each direction.
        """
        # A tracking loop asks for one beam at a time, and NumPy's checks would take longer than
        # the words. Anything out of the ordinary falls through to them.
        if (
            out is None
            and isinstance(az, (float, int))
            and isinstance(el, (float, int))
            and -AZ_BOUND <= az <= AZ_BOUND
            and -EL_BOUND <= el <= EL_BOUND
            and len(self._kernels) == 1
        ):
            row = bytearray(self._row_bytes)
            self._kernels[0].fill_one(az, el, row)
            return np.ndarray(self._one_row, self._dtype, row)

        az, el = directions.checked(az, el)
        shape = (az.size * len(self._kernels), len(self.array))
        if out is None:
            limits.WORDS.check(shape[0] * shape[1])
            out = np.empty(shape, self._dtype)
        else:
            self._check_out(out, shape)
        self._fill(az.reshape(-1), el.reshape(-1), out)
        return out

    def _fill(self, az: NDArray[np.float64], el: NDArray[np.float64], out: NDArray[Any]) -> None:
        pulses = len(self._kernels)
        rows = out.view(np.uint8)
        threads = min(self._threads, out.size // _WORDS_PER_THREAD) or 1

        def fill_share(share: int) -> None:
            start, stop = len(az) * share // threads, len(az) * (share + 1) // threads
            for pulse, kernel in enumerate(self._kernels):
                mine = rows[start * pulses + pulse : stop * pulses : pulses]
                kernel.fill(az[start:stop], el[start:stop], mine)

        for _ in parallel.each(fill_share, range(threads), threads):
            pass

    def _check_out(self, out: object, shape: tuple[int, int]) -> None:
        if not isinstance(out, np.ndarray):
            found = f"is a {type(out).__name__}"
        elif out.shape != shape or out.dtype != self._dtype:
            found = f"has shape {out.shape} and type {out.dtype}"
        elif not out.flags.carray:
            found = "is read-only, unaligned or not contiguous"
        else:
            return
        raise InputError(f"out {found}; pass numpy.empty({shape}, numpy.{self._dtype})")


def vector_path() -> str:
    """The fastest instructions that this processor has, unless HWBEAM_SIMD names others."""
    path = os.environ.get("HWBEAM_SIMD") or _phase.PATHS[-1]
    checks.one_of("HWBEAM_SIMD", path, _phase.PATHS)
    return path


def _calibration(
    given: Calibration | files.PathLike | ArrayLike | None, elements: int
) -> Calibration | None:
    if given is None or isinstance(given, Calibration):
        return given
    if isinstance(given, str | os.PathLike):
        return Calibration.from_file(given, elements)
    return Calibration(given)


def _taper(shape: Shape | Taper | None, array: Array) -> Taper:
    if isinstance(shape, Shape | None):
        return (shape or Pencil()).taper(array)
    if not isinstance(shape, Taper) or shape.turns.shape[1] != len(array):
        raise InputError(f"shape is {shape!r:.60}; use one of hwbeam.shapes, such as Chirp")
    return shape
