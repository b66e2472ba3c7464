"""Which vector instructions the kernels use."""

import os

from ..kernels import _phase
from . import checks


def path() -> int:
    """The fastest that this processor has, unless HWBEAM_SIMD names others."""
    name = os.environ.get("HWBEAM_SIMD") or _phase.PATHS[-1]
    checks.one_of("HWBEAM_SIMD", name, _phase.PATHS)
    return _phase.PATHS.index(name)
