"""Users' signals as int16 samples: from arrays, or from npy, WAV and text files."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import checks, files
from ..base.errors import InputError, counted, located
from .columns import Column, read_columns

_FULL_SCALE = 32767


def read_signals(given: Any, names: Sequence[str], *, normalize: bool = False) -> NDArray[np.int16]:
    """Of shape (signals, samples), from one source that holds them all or from one for each.

    Whole numbers are int16 codes and fractions are shares of full scale. With `normalize` the
    largest sample of all becomes full scale.
    """
    sources = given if isinstance(given, list | tuple) and isinstance(given[0], Path) else [given]
    if len(sources) not in (1, len(names)):
        raise InputError(
            f"there are {len(sources)} signal files for {counted(len(names), 'filter')}; "
            "give one for each, or one with a column for each"
        )
    groups = [names] if len(sources) == 1 else [[name] for name in names]
    parts = [_read(source, group, normalize) for source, group in zip(sources, groups, strict=True)]
    if len(lengths := {part.shape[1] for part in parts}) > 1:
        raise InputError(f"the signals have {sorted(lengths)} samples; make them equally long")
    signals = np.concatenate(parts)
    if normalize:
        signals = signals * (_FULL_SCALE / (np.abs(signals).max() or 1))
    return np.asarray(np.rint(signals), np.int16)


def _read(source: Any, names: Sequence[str], normalize: bool) -> NDArray[np.float64]:
    """In units of one int16 code."""
    is_file = isinstance(source, Path)
    values, unit = _load(source, names) if is_file else (source, None)
    with located(source if is_file else "signals"):
        samples = _as_rows(checks.finite("samples", values), len(names))
        is_float = np.asarray(values).dtype.kind == "f"
        samples = samples * (unit or (_FULL_SCALE if is_float else 1))
        beyond = np.argwhere((samples > _FULL_SCALE) | (samples < -_FULL_SCALE - 1))
        if beyond.size and not normalize:
            signal, index = beyond[0]
            value = _as_rows(np.asarray(values), len(names))[signal, index]
            span = "-1 to 1" if is_float else "-32768 to 32767"
            raise InputError(
                f"sample {index} of {names[signal]!r} is {value:g}, outside {span}; "
                "scale it, or set normalize = true"
            )
        return np.asarray(samples, np.float64)


def _as_rows(samples: NDArray[Any], count: int) -> NDArray[Any]:
    rows = np.atleast_2d(samples)
    if (
        rows.ndim != 2
        or count not in rows.shape
        or not rows.size
        or rows.shape == (count, count) != (1, 1)
    ):
        raise InputError(
            f"the samples have shape {samples.shape}; give {counted(count, 'signal')}, one for "
            "each filter, as rows or as columns"
        )
    return rows if len(rows) == count else rows.T


def _load(path: Path, names: Sequence[str]) -> tuple[NDArray[Any], float | None]:
    """The values, and how many int16 codes one of their units is if the format says."""
    data = files.read_bytes(path)
    if not data.startswith((b"\x93NUMPY", b"RIFF", b"RIFX", b"RF64")):
        aliases = ("signal", "sample", "samples", "value", "amplitude") if len(names) == 1 else ()
        columns = read_columns(path, [Column(name, aliases) for name in names], [names]).values
        values = np.array([columns[name] for name in names])
        # Text has no dtype. Values that are all whole, with some above 1, are int16 codes.
        are_codes = (values == np.rint(values)).all() and 1 < np.abs(values).max() < 2**62
        return values.astype(np.int64) if are_codes else values, None
    with located(path), warnings.catch_warnings():
        warnings.simplefilter("error")  # a file that is cut short only draws a warning
        warnings.filterwarnings("ignore", "Chunk")
        try:
            return (np.load(io.BytesIO(data)), None) if data[1:6] == b"NUMPY" else _wav(data)
        except Exception as error:  # neither reader has an error family of its own
            raise InputError(f"the file cannot be decoded ({error}); save it again") from None


def _wav(data: bytes) -> tuple[NDArray[Any], float | None]:
    from scipy.io import wavfile

    values: NDArray[Any] = wavfile.read(io.BytesIO(data))[1]
    if values.dtype == np.uint8:
        return values.astype(np.int16) - 128, 256.0
    if values.dtype.kind == "i" and values.itemsize > 2:
        return values >> (8 * values.itemsize - 16), None
    return values, None
