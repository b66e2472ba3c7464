"""The wiring check, on a bench whose physics is written here and which has no link to wait for."""

import itertools
import warnings
from contextlib import nullcontext

import numpy as np
import pytest

import hwbeam
from hwbeam import DeviceError, HwbeamWarning, LinkError
from support import design, example, run, write

FREQUENCY = 299_792_458  # a wavelength of one metre


def lattice(columns, rows=1, layers=1, stagger=0.0):
    points = itertools.product(range(layers), range(rows), range(columns))
    return np.array([(x + stagger * (y % 2), y, z) for z, y, x in points]) / 2


LAYOUTS = {
    "64-line": lattice(64),
    "upright line": lattice(1, 12),
    "16 x 16": lattice(16, 16),
    "triangular": lattice(8, 6, stagger=0.5),
    "sparse": lattice(30, 30)[np.random.default_rng(0).choice(900, 40, replace=False)] * 1.3,
    "3-D": lattice(3, 3, 3),
}


class Range(hwbeam.Device):
    """The device, the positioner and the receiver in one."""

    serve = check = stage = commit = _select = close = lambda *_: None

    def __init__(self, positions, swap=(), snr_db=20, seed=0, dead=(), reach=None):
        super().__init__("here", None)
        self.random, count = np.random.default_rng(seed), len(positions)
        self.designed, self.fed = positions, positions.copy()
        self.fed[list(swap)] = positions[list(swap)[::-1]]
        levels = 10 ** (self.random.normal(0, 1, count) / 20)
        self.offsets = levels * np.exp(2j * np.pi * self.random.random(count))
        self.offsets[list(dead)] = 0
        self.noise, self.reach = 10 ** (-snr_db / 20) / np.sqrt(2), reach
        self.visited = set()
        self.move(0, 0)

    def set_words(self, words):
        self.weights = np.exp(2j * np.pi * np.asarray(words) / 64)

    def move(self, az, el):
        az, el = np.radians(self.reach(az, el) if self.reach else (az, el))
        self.visited.add((az, el))
        toward = [np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)]
        # The array does not turn about its origin, so each direction has a phase of its own.
        self.paths = self.offsets * np.exp(2j * np.pi * (self.fed @ toward + 3 * az + 5 * el))

    def listen(self):
        return complex(self.weights @ self.paths) + complex(*self.random.normal(0, self.noise, 2))

    def calibrate(self, method="coherent", probe=""):
        np.savetxt("positions.csv", self.designed, delimiter=",", header="x,y,z", comments="")
        source = write(
            "range.toml",
            f"[array]\nlayout = 'file'\nfile = 'positions.csv'\nfrequency = '{FREQUENCY} Hz'\n"
            f"[shifter]\nbits = 6\nsign = 'lead'\n[[beam]]\naz = 0\n[bench]\n{probe}",
        )
        with hwbeam.open_bench(source, device=self, receiver=self.listen) as bench:
            bench.positioner = self
            result = hwbeam.calibrate(bench, method, check_wiring=True)
            assert bench.probe == bench.home
        return result


def pairs_of(positions):
    return list(itertools.combinations(range(len(positions)), 2))


@pytest.mark.parametrize("positions", [lattice(16), lattice(4, 4)], ids=["16-line", "4 x 4"])
@pytest.mark.slow
def test_every_swap_is_named(positions):
    for seed, swap in enumerate(pairs_of(positions)):
        bench = Range(positions, swap, seed=seed)
        result = bench.calibrate()
        assert (result.miswired, result.unchecked) == (swap, ())
        assert len(bench.visited) <= 1 + 3


@pytest.mark.parametrize("positions", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.slow
def test_swaps_on_other_layouts(positions):
    pairs = pairs_of(positions)
    for seed in np.random.default_rng(0).choice(len(pairs), 4):
        assert Range(positions, pairs[seed], seed=seed).calibrate().miswired == pairs[seed]
    assert Range(positions).calibrate().miswired == ()


@pytest.mark.parametrize("positions", [lattice(2), lattice(3), lattice(4), lattice(2, 2)], ids=len)
def test_among_few_elements_the_swapped_ones_are_among_those_named(positions):
    for swap in pairs_of(positions):
        assert set(swap) <= set(Range(positions, swap, snr_db=35).calibrate().miswired)
    assert Range(positions, snr_db=35).calibrate().miswired == ()


def test_from_power_alone_with_the_probe_off_broadside_and_with_a_dead_element():
    probe = "probe = { az = 40.5, el = -12 }"
    assert Range(lattice(4, 4), (0, 7), snr_db=30).calibrate("power", probe).miswired == (0, 7)
    assert Range(lattice(16), (0, 7), dead=[7, 9]).calibrate().miswired == (0,)
    assert Range(lattice(16), dead=[7, 9]).calibrate().miswired == ()


def test_a_reversed_line_is_no_pass():
    assert len(Range(lattice(16), range(16)).calibrate().miswired) >= 14


@pytest.mark.parametrize("snr_db", [0, 5, 10, 15])
@pytest.mark.slow
def test_noise_causes_neither_an_alarm_nor_a_pass(snr_db):
    with warnings.catch_warnings(action="ignore", category=HwbeamWarning):
        for seed in range(15):
            assert not Range(lattice(16), snr_db=snr_db, seed=seed).calibrate().miswired
            swapped = Range(lattice(16), (seed, 15), snr_db, seed).calibrate()
            assert swapped.miswired or {seed, 15} <= set(swapped.unchecked)


def test_too_much_noise_is_said():
    with pytest.warns(HwbeamWarning, match="not checked .* too noisy"):
        result = Range(lattice(16), snr_db=-2).calibrate()
    assert (result.miswired, len(result.unchecked)) == (None, 16)


def test_elements_at_almost_one_place_are_said():
    positions = np.vstack([lattice(8), [0.51, 0, 0]])
    with pytest.warns(HwbeamWarning, match="elements 1, 8: no direction"):
        result = Range(positions).calibrate()
    assert (result.miswired, result.unchecked) == (None, (1, 8))


def refusing(is_allowed, error=DeviceError):
    def reach(az, el):
        if not is_allowed(az, el):
            raise error("out of range")
        return az, el

    return reach


@pytest.mark.parametrize(
    "reach", [refusing(lambda az, el: el == 0), lambda az, el: (az, 0)], ids=["refuses", "ignores"]
)
@pytest.mark.parametrize("rows", [1, 4])
def test_an_azimuth_only_rotator_passes_only_a_line(reach, rows):
    with pytest.warns(HwbeamWarning, match="not checked") if rows > 1 else nullcontext():
        result = Range(lattice(4, rows), reach=reach).calibrate()
    assert (result.miswired, len(result.unchecked)) == ((None, 16) if rows > 1 else ((), 0))


def test_a_positioner_that_turns_only_the_other_way_will_do():
    reach = refusing(lambda az, el: az <= 0)
    assert Range(lattice(16), (0, 7), reach=reach).calibrate().miswired == (0, 7)


def test_a_lost_positioner_ends_the_run():
    with pytest.raises(LinkError):
        Range(lattice(16), reach=refusing(lambda az, el: az == 0, LinkError)).calibrate()


@pytest.mark.slow
def test_the_command_passes_only_a_complete_check():
    def calibrate(source, status):
        return run("calibrate", source, "-o", "cal.csv", "--check-wiring", "--sim", status=status)

    assert "no two cables are swapped" in calibrate(example("lab/bench.toml"), 0).stdout
    swapped = example("lab/bench.toml", extra="swapped = [[0, 7]]")
    assert "elements 0, 7 are not where" in calibrate(swapped, 1).stderr
    dense = design("0.5 lambda", "0.02 lambda", extra="[bench]\npositioner = 'rotctld'")
    assert "not completely checked" in calibrate(dense, 1).stderr
