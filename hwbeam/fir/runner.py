"""Running a table as the hardware would: int16 samples in, one stream per element out."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import checks, simd
from ..base.errors import InputError, counted
from ..kernels import _fir
from ..table import FirTable
from ..table.planes import checked_words

_FULL_SCALE = 2**15
_GROUP_SUM = 2**16 - 1  # taps that add up to no more than this cannot overflow 32 bits
_SPLIT = 12  # a tap of more than 16 bits is multiplied in two parts, the upper times 2^12

Entries = tuple[NDArray[np.int32], NDArray[np.int64]]


class BankRunner:
    """The work of `hwbeam.FirRunner`, for a table that is already loaded."""

    def __init__(self, table: FirTable, dac_bits: int = 16, shift: int | None = None) -> None:
        scales = {each.scale for each in table.filters}
        if len(scales) > 1:
            raise InputError("the filters have different scales, so their sum has none; rescale")
        self._signals, self._elements, delays = table.taps.shape
        self._most: int = 2 ** (checks.whole("dac_bits", dac_bits, 2, 32) - 1) - 1
        self._dtype = np.dtype(np.int16 if dac_bits <= 16 else np.int32)
        # At the limits of a table this is 2^61, so 64 bits always hold a sum.
        worst = int(np.abs(table.taps).sum(axis=(0, 2), dtype=np.int64).max()) * _FULL_SCALE
        safe = next(each for each in range(63) if worst <= self._most << each)
        self.shift = safe if shift is None else checks.whole("shift", shift, 0, 62)
        self.scale = (scales.pop() or 1.0) * 2.0**self.shift
        """An output code times this is the filtered signal, in the units of the input."""
        self.clipped = np.zeros(self._elements, np.int64)
        """How many samples have been saturated so far, for each element."""
        self._history = np.zeros((self._signals, delays - 1), np.int16)

        terms = (
            _terms(table.taps, self.shift) if simd.path() and worst >> self.shift < 2**30 else None
        )
        self._kernel: Callable[..., None] = (
            partial(_fir.run_vector, simd.path()) if terms else _fir.run_plain
        )
        self._entries = terms or _entries(table.taps)

    def process(
        self, samples: ArrayLike, *, out: NDArray[Any] | None = None
    ) -> NDArray[np.integer]:
        """Filter the next block of samples. Blocks of any length give the same result as one.

        Args:
            samples: Integers from -32768 to 32767, of shape (filters, samples). A table of one
                filter also takes a flat array.
            out: A C-contiguous array to fill, of the result's shape and type.

        Returns:
            DAC codes of shape (elements, samples): int16 up to 16 DAC bits, and else int32.

        Raises:
            InputError: The samples are not such integers or have the wrong shape, or `out` does not
                suit.
        """
        block = self._checked(samples)
        shape = (self._elements, block.shape[1])
        if out is None:
            out = np.empty(shape, self._dtype)
        checks.output(out, shape, self._dtype)
        joined = np.concatenate([self._history, block], axis=1)
        self._kernel(
            np.ascontiguousarray(joined), *self._entries, self.shift, self._most, out, self.clipped
        )
        self._history = joined[:, block.shape[1] :].copy()
        return out

    def flush(self) -> NDArray[np.integer]:
        """Empty the delay lines by feeding in zeros.

        Returns:
            The remaining DAC codes, of shape (elements, delays - 1).
        """
        return self.process(np.zeros_like(self._history))

    def _checked(self, samples: ArrayLike) -> NDArray[np.integer]:
        if not (isinstance(samples, np.ndarray) and samples.dtype == np.int16):
            samples = checked_words(samples, 16, signed=True, name="samples").astype(np.int16)
        block = np.atleast_2d(samples)
        if block.ndim != 2 or len(block) != self._signals:
            raise InputError(
                f"samples has shape {samples.shape}; give one row for each of the table's "
                + counted(self._signals, "filter")
            )
        return block


def _entries(taps: NDArray[np.integer]) -> Entries:
    element, signal, delay = np.nonzero(taps.transpose(1, 0, 2))
    entries = np.column_stack([signal, delay, taps[signal, element, delay]]).astype(np.int32)
    return entries, np.searchsorted(element, np.arange(taps.shape[1] + 1)).astype(np.int64)


def _terms(taps: NDArray[np.integer], shift: int) -> Entries | None:
    """The taps as ext/fir_block.h takes them, or None if its 32-bit totals could overflow."""
    parts = {0: taps}
    if np.abs(taps).max() >= _FULL_SCALE:
        upper = (taps + 2 ** (_SPLIT - 1)) >> _SPLIT
        parts = {0: taps - (upper << _SPLIT), _SPLIT: upper}
    terms: list[list[int]] = []
    starts = [0]
    for element in range(taps.shape[1]):
        groups = [
            (part_shift, group)
            for part_shift, part in parts.items()
            for group in _groups(part[:, element])
        ]
        if (len(groups) + 1) << shift >= 2**32 or not max(parts) <= shift <= 30:
            return None
        for part_shift, group in groups:
            group[-1][-1] = part_shift
            terms += group
        starts.append(len(terms))
    return (np.array(terms, np.int32), np.array(starts, np.int64)) if terms else None


def _groups(taps: NDArray[np.integer]) -> Iterator[list[list[int]]]:
    """One element's taps, of shape (signals, delays), in neighbouring pairs."""
    history = taps.shape[1] - 1
    group: list[list[int]] = []
    room = _GROUP_SUM
    for signal, row in enumerate(taps.tolist()):
        row.append(0)
        for delay in range(history + 1):
            if first := row[delay]:
                second, row[delay + 1] = row[delay + 1], 0
                if abs(first) + abs(second) > room:
                    yield group
                    group, room = [], _GROUP_SUM
                room -= abs(first) + abs(second)
                offset = signal * (history + _fir.RUN_SAMPLES) + history - delay
                group.append([offset, second << 16 | first & 0xFFFF, -1])
    if group:
        yield group
