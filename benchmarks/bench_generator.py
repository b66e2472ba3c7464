"""Phase words for 64 x 64 elements and 10,000 beams at 6 bits."""

import os
import tracemalloc

import numpy as np
import phased_array
from measuring import fastest

import hwbeam
from hwbeam.kernels import _phase

BEAMS, BITS, PEER_BEAMS = 10_000, 6, 500
STEPS = 2**BITS
rng = np.random.default_rng(0)
AZ, EL = rng.uniform(-60, 60, (2, BEAMS))


def generator_for(array: hwbeam.Array, path: str, threads: int | None) -> hwbeam.PhaseGenerator:
    os.environ["HWBEAM_SIMD"] = path
    return hwbeam.PhaseGenerator(array, BITS, threads=threads)


def compare(title: str, array: hwbeam.Array) -> None:
    x, y, z = np.ascontiguousarray(array.positions_m.T) / array.wavelength_m
    x_steps, y_steps, z_steps, is_planar = -STEPS * x, -STEPS * y, -STEPS * z, not z.any()
    out = np.zeros((BEAMS, len(array)), np.uint8)

    def numpy_beam(az: float, el: float) -> np.ndarray:
        """As fast as we could make it: scaled beforehand, and wrapped with a mask."""
        az, el = np.radians(az), np.radians(el)
        steps = x_steps * (np.cos(el) * np.sin(az)) + y_steps * np.sin(el)
        if not is_planar:
            steps += z_steps * (np.cos(el) * np.cos(az))
        return np.rint(steps).astype(np.int32) & (STEPS - 1)

    def numpy_table() -> None:
        for row in range(BEAMS):
            out[row] = numpy_beam(AZ[row], EL[row])

    def peer_table() -> None:
        for theta, phi in zip(AZ[:PEER_BEAMS], EL[:PEER_BEAMS], strict=True):
            weights = phased_array.steering_vector(
                2 * np.pi, x, y, theta, phi, None if is_planar else z
            )
            phased_array.quantize_phase(weights, BITS)

    ours = {f"hwbeam, {path}": generator_for(array, path, 1) for path in reversed(_phase.PATHS)}
    ours["hwbeam, all cores"] = best = generator_for(array, _phase.PATHS[-1], None)
    numpy_table()
    assert np.mean(best.words(AZ, EL) != out) < 1e-4, "the contenders must do the same job"

    seconds = fastest(
        {
            "NumPy, a beam at a time": numpy_table,
            "phased-array-modeling": peer_table,
            **{name: lambda g=each: g.words(AZ, EL, out=out) for name, each in ours.items()},
            "hwbeam, all cores, new output": lambda: best.words(AZ, EL),
            "filling the output": lambda: out.fill(1),
        }
    )
    seconds["phased-array-modeling"] *= BEAMS / PEER_BEAMS
    print(f"{title:34}ns a word  times NumPy")
    for name, taken in seconds.items():
        ratio = seconds["NumPy, a beam at a time"] / taken
        print(f"  {name:32}{taken / out.size * 1e9:9.3f}{ratio:13.2f}")

    pairs = list(zip(AZ[:1000].tolist(), EL[:1000].tolist(), strict=True))
    single = fastest(
        {
            "numpy": lambda: [numpy_beam(*pair).size for pair in pairs],
            "hwbeam": lambda: [best.words(*pair).size for pair in pairs],
        }
    )
    print(
        f"  one beam: {single['hwbeam'] * 1e3:.1f} us, "
        f"{single['hwbeam'] / single['numpy']:.2f} of NumPy's {single['numpy'] * 1e3:.1f} us"
    )
    tracemalloc.start()
    best.words(AZ, EL, out=out)
    print(f"  memory beside the output: {tracemalloc.get_traced_memory()[1] / 1e3:.0f} kB\n")
    tracemalloc.stop()


if __name__ == "__main__":
    regular = hwbeam.Array.rectangular(64, 64, spacing="0.5 lambda", frequency="10 GHz")
    jitter = rng.uniform(-0.005, 0.005, (len(regular), 3))
    compare("regular", regular)
    compare("irregular", hwbeam.Array(regular.positions_m + jitter * [1, 1, 0], "10 GHz"))
    compare("irregular in 3-D", hwbeam.Array(regular.positions_m + jitter, "10 GHz"))
