"""Checks of single arguments, for the functions that users call directly."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, suggest


def whole(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    span = f"of {least} or more" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{name} is {value!r}; it must be a whole number {span}")


def positive(name: str, value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf:
        return float(value)
    raise InputError(f"{name} is {value!r}; it must be a number above zero")


def one_of(name: str, value: object, known: tuple[str, ...]) -> None:
    if value not in known:
        raise InputError(f"{name} is {value!r}; {suggest(value, known)}")


def finite(name: str, values: ArrayLike, bound: float = math.inf) -> NDArray[np.float64]:
    """The values as floats, all finite and within plus or minus the bound."""
    try:
        numbers = np.asarray(values)
        if numbers.dtype.kind not in "iuf":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"{name} is {values!r:.60}; it must hold real numbers only") from None
    numbers = numbers.astype(np.float64, copy=False)
    bound = min(bound, float(np.finfo(np.float64).max))
    # A NaN fails both comparisons, and neither allocates.
    if numbers.size and not (numbers.min() >= -bound and numbers.max() <= bound):
        index = np.argwhere(~(np.abs(numbers) <= bound))[0]
        place = f"{name}{index.tolist()}" if index.size else name
        remedy = f"a number from {-bound:g} to {bound:g}" if bound < 1e300 else "a finite number"
        raise InputError(f"{place} is {numbers[tuple(index)]:g}; it must be {remedy}")
    return numbers


def frozen_copy(values: ArrayLike) -> NDArray[np.float64]:
    """A read-only copy, so that values cached from it cannot go stale."""
    copy = np.array(values, dtype=np.float64, order="C")
    copy.flags.writeable = False
    return copy


def name(given: object) -> str:
    if not isinstance(given, str) or not given or "\0" in given or not _is_unicode(given):
        raise InputError(f"{given!r} cannot be a name; use text that is not empty and has no NUL")
    return given


def _is_unicode(text: str) -> bool:
    return text.isascii() or not any("\ud800" <= character <= "\udfff" for character in text)


def output(out: object, shape: tuple[int, int], dtype: np.dtype[np.generic]) -> None:
    """Raise InputError unless `out` is an array of this shape and type that can be written."""
    if not isinstance(out, np.ndarray):
        found = f"is a {type(out).__name__}"
    elif out.shape != shape or out.dtype != dtype:
        found = f"has shape {out.shape} and type {out.dtype}"
    elif not out.flags.carray:
        found = "is read-only, unaligned or not contiguous"
    else:
        return
    raise InputError(f"out {found}; pass numpy.empty({shape}, numpy.{dtype})")
