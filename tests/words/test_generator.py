import math
import threading
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hwbeam import Array, InputError, PhaseGenerator, shapes
from hwbeam.kernels import _phase
from support import grid, in_wavelengths, reference, write

PROMISED = 2.0**-18


@pytest.fixture(params=_phase.PATHS)
def every_path(request, monkeypatch):
    monkeypatch.setenv("HWBEAM_SIMD", request.param)


def integer_words(fixed, az, el):
    """The formula of docs/generator.md in Python's integers."""
    cosines = [math.floor(c * 2**fixed.cosine_bits + 0.5) for c in reference.direction(az, el)]
    assert tuple(cosines) == fixed.cosines(az, el)
    return [
        (offset + (sum(p * c for p, c in zip(position, cosines, strict=True)) >> fixed.shift))
        % 2**32
        >> (32 - fixed.bits)
        for position, offset in zip(
            fixed.positions.tolist(), fixed.offsets[0].tolist(), strict=True
        )
    ]


@st.composite
def cases(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    count = draw(st.sampled_from([1, 2, 63, 64, 65, 130, 1025]))
    reach = draw(st.sampled_from([1e-3, 1, 16, 500, 1000, 1024, 2048, 5000, 1e6]))
    positions = rng.uniform(-reach, reach, (count, 3))
    positions[0] = reach
    positions[:, 2] *= draw(st.booleans())
    generator = PhaseGenerator(
        in_wavelengths(positions),
        draw(st.integers(1, 16)),
        sign=draw(st.sampled_from(["lead", "lag"])),
        calibration=rng.uniform(-400, 400, count),
    )
    return generator, draw(st.floats(-360, 360)), draw(st.floats(-90, 90))


@pytest.mark.parametrize("path", _phase.PATHS)
def test_words_match_python_integers_and_float64(path, monkeypatch):
    monkeypatch.setenv("HWBEAM_SIMD", path)

    @settings(max_examples=150)
    @given(cases())
    def check(case):
        generator, az, el = case
        words = generator.words([az], [el])[0]
        assert words.tolist() == integer_words(generator.fixed_point, az, el)
        assert np.array_equal(generator.words(az, el)[0], words)

        shifter, steps = generator.shifter, 2**generator.shifter.bits
        wanted = -generator.array.positions_m @ reference.direction(az, el)
        got = shifter.direction * (words / steps) + shifter.calibration.phase_deg / 360
        assert np.abs((got - wanted + 0.5) % 1 - 0.5).max() <= 0.5 / steps + PROMISED

    check()


@pytest.mark.parametrize("corner", [500, 1000, 1023.9])
def test_the_worst_of_many_words_keeps_the_promise_with_32_bit_integers(corner):
    rng = np.random.default_rng(1)
    positions = rng.uniform(corner - 3, corner, (2000, 3))
    generator = PhaseGenerator(in_wavelengths(positions), 16)
    az, el = rng.uniform(-90, 90, (2, 500))
    exact = (
        -np.array([reference.direction(*each) for each in zip(az, el, strict=True)]) @ positions.T
    )
    error = np.abs((generator.words(az, el) / 2**16 - exact + 0.5) % 1 - 0.5)
    assert generator.fixed_point.cosine_bits == 30
    assert np.abs(generator.fixed_point.positions).max() < 2**31
    assert error.max() <= 2**-17 + PROMISED


@pytest.mark.usefixtures("every_path")
def test_ties_lose_no_gain():
    array = grid(16, 16)
    weights = reference.weights_of(PhaseGenerator(array, 2).words(30)[0], 2)
    assert abs(reference.far_field(array.centred, weights, 30)) == pytest.approx(256)


@pytest.mark.parametrize("sign", ["lead", "lag"])
@pytest.mark.parametrize("columns", [16, 1000, 8000])
def test_ties_go_up_when_neither_position_nor_cosine_is_a_binary_fraction(columns, sign):
    words = PhaseGenerator(grid(columns, spacing=1 / math.sqrt(3)), 1, sign=sign).words(60)[0]
    turns = [Fraction(2 * n - columns + 1, -4 if sign == "lead" else 4) for n in range(columns)]
    assert words.tolist() == [math.floor(2 * turn + Fraction(1, 2)) % 2 for turn in turns]


@pytest.mark.parametrize(("degrees", "bits", "word"), [(359.9, 6, 0), (-10.9, 7, 124), (90, 2, 1)])
def test_rounds_first_then_wraps(degrees, bits, word):
    shape = shapes.Phases(file=write("p.csv", f"element,phase_deg\n0,{degrees}\n"))
    assert PhaseGenerator(grid(1), bits, shape).words().tolist() == [[word]]


@pytest.mark.parametrize("sign", ["lead", "lag"])
def test_steers_to_the_side_asked_for(sign):
    array = grid(16)
    words = PhaseGenerator(array, 6, sign=sign).words(20)[0]
    assert reference.peak_azimuth(array.centred, reference.weights_of(words, 6, sign)) == 20


def test_elevation_shortens_u():
    u, v, _ = PhaseGenerator(grid(2), 6).fixed_point.cosines(30, 30)
    assert (u / 2**30, v / 2**30) == pytest.approx((0.4330127, 0.5))


def test_calibration_is_taken_off_before_rounding():
    # 4 and 2 degrees would each round to nothing at 4 bits; 12 is past half of a step.
    shape = shapes.Phases(file=write("p.csv", "phase_deg\n10\n10\n"))
    calibration = write("cal.csv", "element,phase_deg\n1,2\n0,-2\n")
    assert PhaseGenerator(grid(2), 4, shape, calibration=calibration).words().tolist() == [[1, 0]]


def test_the_phaser_example_of_analog_devices():
    positions = [[0.014 * n, 0, 0] for n in range(8)]
    words = PhaseGenerator(Array(positions, "10.3 GHz"), 7, sign="lag").words(30)
    assert words.tolist() == [[0, 31, 62, 92, 123, 26, 57, 87]]


def test_an_array_far_from_the_origin_keeps_its_beam():
    near = grid(8, 8)
    far = Array(near.positions_m + np.array([-2.56e6, 5.09e6, -2.85e6]), "10 GHz")
    words = PhaseGenerator(far, 12).words(20, 10).astype(int)
    assert np.abs((words - PhaseGenerator(near, 12).words(20, 10) + 1) % 4096 - 1).max() <= 1


def test_an_aperture_too_large_to_be_exact_is_refused():
    with pytest.raises(InputError, match=r"3e\+06 wavelengths across, past the limit"):
        PhaseGenerator(grid(2, spacing=3e6), 6)


@pytest.mark.parametrize("bits", [6, 12])
def test_threads_and_paths_give_the_same_words(bits, monkeypatch):
    az, el = np.random.default_rng(2).uniform(-80, 80, (2, 3001))
    results = []
    for path, threads in [(path, 1) for path in _phase.PATHS] + [(_phase.PATHS[-1], 3)]:
        monkeypatch.setenv("HWBEAM_SIMD", path)
        results.append(PhaseGenerator(grid(65, 65), bits, threads=threads).words(az, el))
    assert all(np.array_equal(words, results[0]) for words in results)
    assert results[0].dtype == (np.uint8 if bits == 6 else np.uint16)


def test_one_generator_serves_several_threads():
    generator, az = PhaseGenerator(grid(32, 32), 6), np.linspace(-60, 60, 500)
    results = {}
    threads = [
        threading.Thread(target=lambda el=el: results.update({el: generator.words(az, el)}))
        for el in range(4)
    ]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert all(np.array_equal(results[el], generator.words(az, el)) for el in range(4))


@pytest.mark.usefixtures("every_path")
def test_out_is_filled_in_place_and_nothing_beyond_it():
    generator, az = PhaseGenerator(grid(67), 6), np.linspace(-60, 60, 20_000)
    memory = np.full((20_002, 67), 255, np.uint8)
    out = memory[1:-1]
    tracemalloc.start()
    assert generator.words(az, out=out) is out
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000
    assert (memory[[0, -1]] == 255).all()
    assert np.array_equal(out, generator.words(az))


def test_angles_broadcast_and_may_be_empty():
    generator = PhaseGenerator(grid(4, 4), 6)
    words = generator.words([[0, 10, 20]], [[0], [5]])
    assert np.array_equal(words[4], generator.words(10, 5)[0])
    assert generator.words([]).shape == (0, 16)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.words(math.nan), "az is nan"),
        (lambda g: g.words([0, math.inf]), r"az\[1\] is inf"),
        (lambda g: g.words(0, 91), "el is 91; it must be a number from -90 to 90"),
        (lambda g: g.words("10"), "az is '10'"),
        (lambda g: g.words([1, 2], [1, 2, 3]), r"az has shape \(2,\) and el \(3,\)"),
        (lambda g: g.words([1], out=np.empty((1, 4), np.int8)), r"empty\(\(1, 4\), numpy.uint8"),
        (lambda g: g.words([1], out=np.empty((1, 8), np.uint8)[:, ::2]), "not contiguous"),
        (lambda g: PhaseGenerator(g.array, 0), "bits is 0"),
        (lambda g: PhaseGenerator(g.array, 2.5), r"bits is 2\.5"),
        (lambda g: PhaseGenerator(g.array, 17), "from 1 to 16"),
        (lambda g: PhaseGenerator(g.array, 6, sign="leed"), "did you mean 'lead'"),
        (lambda g: PhaseGenerator(g.array, 6, calibration=[1, 2]), "calibration has 2 elements"),
        (lambda g: PhaseGenerator(g.array, 6, "chirp"), "use one of hwbeam.shapes"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call(PhaseGenerator(grid(4), 6))
