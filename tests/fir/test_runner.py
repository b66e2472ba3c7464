from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hwbeam import Filter, FirRunner, FirTable, InputError
from hwbeam.kernels import _phase


def in_python_integers(taps, samples, shift, dac_bits):
    streams, clipped = [], []
    for element in range(taps.shape[1]):
        sums = sum(
            np.convolve(signal.astype(object), each[element].astype(object))[: len(signal)]
            for signal, each in zip(samples, taps, strict=True)
        )
        exact = [round(Fraction(total, 2**shift)) for total in sums]
        streams.append(
            [max(-(2 ** (dac_bits - 1)), min(2 ** (dac_bits - 1) - 1, each)) for each in exact]
        )
        clipped.append(sum(a != b for a, b in zip(exact, streams[-1], strict=True)))
    return streams, clipped


@pytest.mark.parametrize("path", _phase.PATHS)
def test_any_blocks_equal_python_integers(path, monkeypatch):
    monkeypatch.setenv("HWBEAM_SIMD", path)

    @settings(max_examples=120)
    @given(st.integers(0, 2**32))
    def check(seed):
        rng = np.random.default_rng(seed)
        bits, dac_bits = (
            int(rng.choice([4, 8, 16, 16, 17, 24])),
            int(rng.choice([2, 8, 16, 17, 32])),
        )
        shape = (rng.integers(1, 3), 2, rng.choice([1, 2, 7, 20]))
        taps = rng.integers(-(2 ** (bits - 1)), 2 ** (bits - 1), shape) * (
            rng.random(shape) < rng.random()
        )
        samples = rng.integers(-(2**15), 2**15, (shape[0], rng.choice([1, 64, 130, 130, 1100])))
        if rng.random() < 0.2:  # the very worst case
            taps[:], samples[:] = -(2 ** (bits - 1)) + rng.integers(2), -(2**15)
        shift = rng.choice([None, None, 0, 1, 12, bits, bits + 3, 30, 31])
        runner = FirRunner(FirTable(taps, bits), dac_bits, shift)
        blocks = np.split(
            samples.astype(np.int16), np.sort(rng.integers(0, 131, rng.integers(3))), axis=1
        )
        streams = np.concatenate([runner.process(block) for block in blocks], axis=1)
        expected = in_python_integers(taps, samples, runner.shift, dac_bits)
        assert (streams.tolist(), runner.clipped.tolist()) == expected
        assert shift is not None or not runner.clipped.any()

    check()


def test_halving_has_no_bias_and_too_much_saturates():
    halver = FirRunner(FirTable([[[1]]], 4), shift=1)
    assert halver.process([-3, -1, 1, 3]).tolist() == [[-2, 0, 0, 2]]
    loud = FirRunner(FirTable([[[4]]], 4), shift=0)
    assert loud.process([20000, -20000, 5]).tolist() == [[32767, -32768, 20]]
    assert loud.clipped.tolist() == [2]


def test_flush_gives_the_tail_and_scale_gives_real_units():
    runner = FirRunner(FirTable([[[4, 0, -2]]], 4, [Filter("a", 0.25)]), shift=1)
    codes = np.concatenate([runner.process([100]), runner.flush()], axis=1)
    assert (codes * runner.scale).tolist() == [[100, 0, -50]]


@pytest.mark.parametrize(
    ("samples", "message"),
    [([40000], r"samples\[0\] is 40000"), ([0.5], "whole numbers"), ([[1], [2]], "1 filter")],
)
def test_samples_are_never_wrapped_or_guessed(samples, message):
    with pytest.raises(InputError, match=message):
        FirRunner(FirTable([[[1]]], 4)).process(samples)
