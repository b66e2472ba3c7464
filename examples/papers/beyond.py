"""`flat` beside the papers' tapers and their rival, on the papers' arrays at 6 bits."""

import time

import finufft
import numpy as np
from rows import HERE, Row, Rows

import hwbeam
from hwbeam import shapes

EDGE, GUARD = np.sin(np.radians([5, 10]))
SINES = np.linspace(-1, 1, 1601)


def flat_beams() -> Rows:
    """A 10-degree beam, sidelobes from 10 degrees: ripple, sidelobe, weakest gain, seconds"""
    cases = {
        "65 x 1": ("../flat.toml", "chirp", shapes.Chirp(az_width=10)),
        "65 x 65": ("flat-square.toml", "chirp", shapes.Chirp(az_width=10, el_width=10)),
        "4,507": ("flat-round.toml", "gaussian", shapes.Gaussian(spread=0.1068, r0=20.31)),
    }
    for title, (design, name, shape) in cases.items():
        start = time.perf_counter()
        table = hwbeam.build(HERE / design)
        seconds = time.perf_counter() - start
        array, is_round = table.array, title == "4,507"
        taper = hwbeam.PhaseGenerator(array, 6, shape).words()[0]
        yield Row(f"{title}: {name}", "-", _judge(array, taper, is_round))
        start = time.perf_counter()
        projected = _gradient_projection(array, taper, is_round)
        figures = [*_judge(array, projected, is_round), time.perf_counter() - start]
        yield Row(f"{title}: gradient projection", "1500 s" if "65 x 65" in title else "-", figures)
        yield Row(f"{title}: flat", "-", [*_judge(array, table.words[0], is_round), seconds])
    yield "Sidelobes are against the peak, and gains against the pencil beam."


def _distance(u: np.ndarray, v: np.ndarray, is_round: bool) -> np.ndarray:
    return np.hypot(u, v[:, None]) if is_round else np.maximum(np.abs(u), np.abs(v[:, None]))


def _judge(array: hwbeam.Array, words: np.ndarray, is_round: bool) -> list[float]:
    pattern = hwbeam.Pattern(array, hwbeam.Shifter(6).weights(words))
    v = SINES if array.aperture[1] else np.zeros(1)
    levels, distance = pattern.to_db(pattern.uv(SINES, v)), _distance(SINES, v, is_round)
    sector = levels[distance <= EDGE]
    return [np.ptp(sector), np.nanmax(levels[distance >= GUARD]) - np.nanmax(levels), sector.min()]


def _gradient_projection(array: hwbeam.Array, start: np.ndarray, is_round: bool) -> np.ndarray:
    """Unit-modulus least squares, with the target's scale and phases free: 1,000 iterations."""
    u = np.arange(-128, 128) / 128
    v = u if array.aperture[1] else np.zeros(1)
    distance = _distance(u, v, is_round)
    counts = (distance <= EDGE) | ((distance >= GUARD) & (_distance(u, v, True) <= 1))
    wanted = 1.0 * (distance <= EDGE)
    forward, backward = (
        finufft.Plan(kind, wanted.shape, eps=1e-6, isign=3 - 2 * kind, nthreads=1)
        for kind in (1, 2)
    )
    for plan in (forward, backward):
        plan.setpts(
            *(np.ascontiguousarray(array.centred[:, axis]) * 2 * np.pi / 128 for axis in (1, 0))
        )

    vector = np.random.default_rng(0).normal(size=len(array)) + 0j
    for _ in range(30):  # the step is one over the largest eigenvalue
        vector = backward.execute(counts * forward.execute(vector / np.linalg.norm(vector)))
    weights = hwbeam.Shifter(6).weights(start)
    for _ in range(1000):
        field = forward.execute(weights)
        target = wanted * np.abs(field[wanted > 0]).mean() * np.exp(1j * np.angle(field))
        weights = weights - backward.execute(counts * (field - target)) / np.linalg.norm(vector)
        weights /= np.abs(weights)
    return np.rint(np.angle(weights) / (2 * np.pi) * 64).astype(int) % 64
