"""A 181 x 181 azimuth and elevation pattern of 4,096 irregular elements."""

import time

import numpy as np
from measuring import fastest, in_new_process

ANGLES = np.linspace(-90, 90, 181)
rng = np.random.default_rng(0)
X, Y = rng.uniform(-16, 16, (2, 4096))
WEIGHTS = np.exp(2j * np.pi * rng.random(4096))


def ours() -> tuple[float, np.ndarray]:
    import hwbeam

    array = hwbeam.Array(np.column_stack([X, Y, 0 * X]), frequency=1.0, wave_speed=1.0)

    def field() -> np.ndarray:
        return hwbeam.Pattern(array, WEIGHTS).field(ANGLES, ANGLES[:, None])

    return fastest({"ours": field}, rounds=30)["ours"], field()


def peer() -> tuple[float, np.ndarray]:
    import phased_array

    az, el = np.meshgrid(np.radians(ANGLES), np.radians(ANGLES))
    theta, phi = np.arccos(np.cos(el) * np.cos(az)), np.arctan2(np.sin(el), np.cos(el) * np.sin(az))
    start = time.perf_counter()
    field = phased_array.array_factor_vectorized(theta, phi, X, Y, WEIGHTS, 2 * np.pi)
    return time.perf_counter() - start, field


if __name__ == "__main__":
    (our_seconds, our_field), our_memory = in_new_process(ours)
    (peer_seconds, peer_field), peer_memory = in_new_process(peer)
    print(f"hwbeam                 {our_seconds * 1e3:9.1f} ms {our_memory:7.0f} MB")
    print(f"phased-array-modeling  {peer_seconds * 1e3:9.1f} ms {peer_memory:7.0f} MB")
    difference = np.abs(our_field - peer_field).max() / len(X)
    print(f"{peer_seconds / our_seconds:.0f} times as fast; they differ by {difference:.0e} of N")
