import numpy as np
from numpy.typing import NDArray

RUN_SAMPLES: int

def run_plain(
    samples: NDArray[np.int16],
    entries: NDArray[np.int32],
    starts: NDArray[np.int64],
    shift: int,
    most: int,
    out: NDArray[np.integer],
    clipped: NDArray[np.int64],
) -> None: ...
def run_vector(
    path: int,
    samples: NDArray[np.int16],
    terms: NDArray[np.int32],
    starts: NDArray[np.int64],
    shift: int,
    most: int,
    out: NDArray[np.integer],
    clipped: NDArray[np.int64],
) -> None: ...
