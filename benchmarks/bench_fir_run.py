"""Running a 15 x 65 filter over 2^18 int16 samples, on one thread."""

import os

import numpy as np
from measuring import fastest
from scipy.signal import oaconvolve

import hwbeam

SAMPLES = np.random.default_rng(0).integers(-(2**15), 2**15, 2**18, np.int16)


def compare(title: str, keys: dict[str, object]) -> None:
    table = hwbeam.design_fir(
        15, [{"az": 30, **keys}], sample_rate="6 GHz", band=["1.3 GHz", "2.8 GHz"], taps=65
    )
    signal, taps = SAMPLES.astype(float), table.taps[0].astype(float)
    out = np.empty((15, len(SAMPLES)), np.int16)
    runner = hwbeam.FirRunner(table)
    os.environ["HWBEAM_SIMD"] = "portable"
    portable = hwbeam.FirRunner(table)
    del os.environ["HWBEAM_SIMD"]
    exact = np.convolve(signal, taps[7])[: len(signal)] / 2**runner.shift
    assert np.array_equal(runner.process(SAMPLES)[7], np.rint(exact)), "they must do the same job"

    # The peers get floats for free, and neither round nor saturate.
    peers = {
        "numpy.convolve": lambda: [np.convolve(signal, row) for row in taps],
        "scipy.signal.oaconvolve": lambda: oaconvolve(signal[None], taps, axes=1),
    }
    seconds = fastest(
        peers
        | {
            "hwbeam": lambda: runner.process(SAMPLES, out=out),
            "hwbeam, new output": lambda: runner.process(SAMPLES),
            "hwbeam, portable": lambda: portable.process(SAMPLES, out=out),
        },
        rounds=15,
    )
    print(f"{title:28}ns a sample  times the faster peer")
    for name, taken in seconds.items():
        ratio = min(seconds[peer] for peer in peers) / taken
        print(f"  {name:26}{taken / len(SAMPLES) * 1e9:11.1f}{ratio:12.1f}")


if __name__ == "__main__":
    compare("sparse: 143 taps", {"multipliers": 72})
    compare("dense: 975 taps", {})
