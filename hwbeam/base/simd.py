"""Which vector instructions the kernels use."""

import os

from ..kernels import _phase
from . import checks


def path() -> int:
    """The index of the instruction set to use: the one in HWBEAM_SIMD, else the fastest."""
    name = os.environ.get("HWBEAM_SIMD") or _phase.PATHS[-1]
    checks.one_of("HWBEAM_SIMD", name, _phase.PATHS)
    return _phase.PATHS.index(name)
