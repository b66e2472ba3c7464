import itertools
import math
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hwbeam
from hwbeam import InputError, PhaseGenerator, Shifter, States, shapes
from hwbeam.kernels import _phase
from support import figures_of, grid, in_wavelengths, reference, table_of


@given(
    st.integers(0, 2**32), st.sampled_from([1, 2, 3]), st.sampled_from(["even", "shared", "own"])
)
def test_a_searched_pencil_beam_is_the_brute_force_optimum(seed, bits, kind):
    rng, count = np.random.default_rng(seed), (8, 6, 4)[bits - 1]
    array = in_wavelengths(rng.uniform(-2, 2, (count, 3)))
    shape = {"even": None, "shared": 2**bits, "own": (count, 2**bits - (bits > 1))}[kind]
    phases, gains = rng.uniform(0, 260, shape), rng.uniform(-6, 0, shape)
    offsets, losses = rng.uniform(-180, 180, count), rng.uniform(-3, 0, count)
    sign, dead = rng.choice(["lead", "lag"]), (1,) * (seed % 2)
    states = States(phases, gains) if shape else None
    shifter = Shifter(bits, sign, hwbeam.Calibration(offsets, losses), states=states, dead=dead)
    words = PhaseGenerator(array, shifter, rounding="search").words(25, -10)[0]

    even = reference.weights_of(range(2**bits), bits, sign)
    responses = 10 ** (gains / 20) * np.exp(1j * np.radians(phases)) if shape else np.array(even)
    paths = 2 * np.pi * array.positions_m @ reference.direction(25, -10) + np.radians(offsets)
    terms = (10 ** (losses / 20) * np.exp(1j * paths))[:, None] * responses
    terms[list(dead)] = 0
    every = np.array(list(itertools.product(range(terms.shape[1]), repeat=count)))
    best = np.abs(terms[np.arange(count), every].sum(axis=1)).max()
    assert abs(terms[np.arange(count), words].sum()) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize(("bits", "most_db"), [(1, 3.923), (2, 0.913), (3, 0.225)])
def test_the_search_caps_the_loss_of_a_pencil_beam(bits, most_db):
    array, angles = grid(16), np.arange(-60, 61, 0.5)
    words = PhaseGenerator(array, bits, rounding="search").words(angles)
    for az, row in zip(angles, words, strict=True):
        field = reference.far_field(array.centred, reference.weights_of(row, bits), az)
        assert 20 * math.log10(16 / abs(field)) <= most_db


@pytest.mark.parametrize(
    ("width", "null", "most_db"), [(20, 0.43, -35), (30, 0.4875, -34), (50, 0.6725, -30)]
)
def test_searched_pulse_pairs_keep_low_sidelobes_and_their_beam(width, null, most_db):
    array, u, scans = grid(16), np.linspace(-1, 1, 2001), np.arange(-25, 26, 5)
    shape = shapes.PulsePair(az_width=width)
    words = PhaseGenerator(array, 6, shape).words(scans).reshape(-1, 2, 16)
    exact = shape.taper(array).weights
    for az, pair in zip(scans, words, strict=True):
        weights = np.mean([reference.weights_of(row, 6) for row in pair], axis=0)
        levels, sine = reference.cut_db(array.centred, weights, u), math.sin(math.radians(az))
        assert levels[np.abs(u - sine) >= null].max() <= most_db
        assert np.ptp(u[levels >= -6]) == pytest.approx(
            2 * math.sin(math.radians(width / 2)), abs=0.03
        )
        gain = abs(reference.far_field(array.centred, weights, az)) / abs(exact.sum())
        assert abs(20 * math.log10(gain)) < 1.5


@pytest.mark.parametrize(
    ("array", "shape"),
    [
        (grid(24), shapes.Chirp(az_width=30)),
        (grid(8, 8), shapes.PulsePair(az_width=40, el_width=40)),
        (
            in_wavelengths(np.random.default_rng(0).uniform(-2, 2, (40, 3)) * [1, 1, 0.2]),
            shapes.PulsePair(),
        ),
    ],
)
def test_a_search_improves_on_nearest_rounding(array, shape):
    plain, searched = (
        figures_of(array, 5, shape, 12, rounding=how, effort=0.2) for how in ("nearest", "search")
    )
    assert searched.peak_sidelobe_db < plain.peak_sidelobe_db - 0.2
    assert searched.gain_db > plain.gain_db - 1.5


def test_a_search_depends_on_its_seed_and_not_on_threads_batches_or_instructions(monkeypatch):
    def words(az, **options):
        return PhaseGenerator(
            grid(16), 6, shapes.PulsePair(az_width=30), effort=0.05, **options
        ).words(az)

    together = words([-7, 3, 11], threads=3)
    assert not np.array_equal(together, words([-7, 3, 11], seed=1))
    for path in _phase.PATHS:
        monkeypatch.setenv("HWBEAM_SIMD", path)
        assert np.array_equal(words(3, threads=1), together[2:4])


def test_dither_breaks_up_quantization_lobes_at_twice_the_loss():
    array, az = grid(32, 32), 3.3
    plain, dithered = (figures_of(array, 2, az=az, rounding=how) for how in ("nearest", "dither"))
    assert dithered.peak_sidelobe_db < plain.peak_sidelobe_db - 2
    assert dithered.quantization_loss_db == pytest.approx(2 * 0.912, abs=0.2)
    digests = [table_of(array, 2, az=az, rounding="dither", seed=seed).digest for seed in (1, 1, 2)]
    assert digests[0] == digests[1] != digests[2]


def test_searched_words_have_no_formula_for_firmware():
    with pytest.raises(InputError, match="do not follow from the formula"):
        _ = PhaseGenerator(grid(4), 6, rounding="search").fixed_point


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")
def test_ctrl_c_stops_a_search_on_all_threads():
    program = """if True:
        import hwbeam, signal, threading, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        array = hwbeam.Array.linear(16, spacing=0.015, frequency=1e10)
        shape = hwbeam.shapes.PulsePair()
        generator = hwbeam.PhaseGenerator(array, 6, shape, effort=500, threads=2)
        def announce():
            while threading.active_count() < 4:
                time.sleep(0.01)
            time.sleep(0.2)  # a pool does not wait for a thread that it was still starting
            print("searching", flush=True)
        announcer = threading.Thread(target=announce)
        announcer.start()
        try:
            generator.words(range(80))
        except KeyboardInterrupt:
            announcer.join()
            print("stopped with", threading.active_count(), "thread")
    """
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stdout.readline() == "searching\n"
            os.kill(process.pid, signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "stopped with 1 thread\n"
        finally:
            process.kill()
