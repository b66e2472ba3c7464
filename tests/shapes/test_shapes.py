import math

import numpy as np
import pytest

import hwbeam
from hwbeam import Array, HwbeamWarning, InputError, PhaseGenerator, Shifter, shapes
from support import design, figures_of, grid, reference, table_of, write

DISC = Array.triangular(spacing="0.577 lambda", radius="10 lambda", frequency="10 GHz")


@pytest.mark.parametrize(
    ("shape", "width"),
    [
        (shapes.Chirp(az_width=25, fit=True), 25),
        (shapes.RadialChirp(width=20), 20),
        (shapes.Gaussian(width=20), 20),
        (shapes.Sombrero(width=8), 8),
        (shapes.Polynomial(az_width=15, starts=3), 15),
    ],
    ids=lambda each: getattr(each, "kind", None),
)
def test_a_wanted_width_is_met_by_the_words(shape, width):
    words = PhaseGenerator(DISC, 8, shape).words()[0]
    u = np.linspace(0, 0.6, 1201)
    edge = u[reference.cut_db(DISC.centred, reference.weights_of(words, 8), u) >= -3].max()
    assert 2 * math.degrees(math.asin(edge)) == pytest.approx(width, rel=0.03)


def test_a_width_below_the_natural_one_is_refused_or_warned_of():
    with pytest.raises(InputError, match=r"out of this shape's reach .* nearest is 6\.3"):
        shapes.Chirp(az_width=3, fit=True).taper(grid(16))
    with pytest.warns(HwbeamWarning, match=r"it got 6\.3"):
        shapes.Chirp(az_width=6, fit=True).taper(grid(16))


def test_an_ellipse_sweeps_its_widths_across_the_diameters():
    x, y, _ = DISC.centred.T
    sweep = [2 * math.sin(math.radians(half)) for half in (20, 10)]
    expected = np.pi * (sweep[0] / np.ptp(x) * x**2 + sweep[1] / np.ptp(y) * y**2)
    turns = shapes.RadialChirp(az_width=40, el_width=20).taper(DISC).turns[0]
    assert 2 * np.pi * turns == pytest.approx(expected)


def test_a_profile_follows_a_users_curve_in_elevation():
    write("c.csv", "Angle (deg);Level (dB)\n30;-10\n-10;0\n")
    table = table_of(grid(2, 400), 10, shapes.Profile(el="c.csv", smoothing=0.2))
    angles = np.arange(-4, 25)
    levels = hwbeam.pattern(table).db(0, angles)
    assert np.polyfit(angles, levels, 1)[0] == pytest.approx(-10 / 40, abs=0.02)
    assert np.std(levels + angles / 4) < 0.7
    assert hwbeam.figures(table)[0].pointing_error_deg < 0.05


def test_amplitude_smoothing_is_warned_of_unless_the_words_can_do_it():
    shape = "shape = { kind = 'profile', az = 60, amplitude_smoothing = 0.3 }"
    with pytest.warns(HwbeamWarning, match=r"needs gains .* 0\.90 dB"):
        outside = hwbeam.build(
            design("columns = 8", "columns = 80", "0.5 l", "0.25 l", extra=shape)
        )
    inside = hwbeam.build(
        design(
            "columns = 8",
            "columns = 80",
            "0.5 l",
            "0.25 l",
            "bits = 6",
            "bits = 8\nquantizer = 'iq'",
            extra=shape,
        )
    )
    angles = np.arange(-60, 60)
    alone = reference.weights_of(outside.words[0], 6)
    with_gains = hwbeam.Pattern(outside.array, alone * outside.excitations[0].amplitudes)
    assert hwbeam.pattern(outside).weights == pytest.approx(alone)
    assert hwbeam.pattern(inside).field(angles) == pytest.approx(with_gains.field(angles), abs=3)
    exact = hwbeam.pattern(inside, ideal=True).field(angles)
    assert hwbeam.pattern(inside).field(angles) == pytest.approx(exact, abs=0.5)
    hwbeam.save(outside, "t.hwb")
    with pytest.warns(HwbeamWarning, match="figures are of the words alone"):
        hwbeam.describe("t.hwb")


def test_the_mean_of_a_pulse_pair_is_any_real_taper():
    taper = np.array([0.5, -1.0, 2.0, 0.0])
    words = PhaseGenerator(grid(4), 16, shapes.PulsePair(weights=taper), rounding="nearest").words(
        [0, 30]
    )
    odd, even, *steered = (np.array(reference.weights_of(row, 16)) for row in words)
    assert np.angle(odd[[0, 3]]) == pytest.approx(-np.arccos([0.25, 0]), abs=1e-4)
    assert (odd + even) / 2 == pytest.approx(taper / 2, abs=1e-4)
    assert np.abs(sum(steered)) == pytest.approx(np.abs(taper), abs=2e-4)


def test_a_pulse_pair_is_two_adjacent_rows_and_one_beam():
    write("w.csv", "weight\n" + "1\n0.5\n" * 16)
    table = hwbeam.build(
        design(extra="shape = { kind = 'pulse-pair', file = 'w.csv' }\nrounding = 'nearest'")
    )
    assert [(beam.name, beam.pulse) for beam in table.beams[:3]] == [
        ("scan[0]", 0),
        ("scan[0]", 1),
        ("scan[1]", 0),
    ]
    assert [each.row for each in hwbeam.figures(table)] == [0, 2, 4, 6, 8]


@pytest.mark.parametrize(
    ("degrees", "sign", "i", "q"),
    [(0, "lead", 7, 4), (90, "lead", 4, 7), (90, "lag", 4, 0), (200, "lead", 0, 2)],
)
def test_iq_words_are_mid_rise_codes(degrees, sign, i, q):
    shape = shapes.Phases(file=write("p.csv", f"phase\n{degrees}\n"))
    shifter = Shifter(3, sign, quantizer="iq")
    assert PhaseGenerator(grid(1), shifter, shape).words().tolist() == [[8 * i + q]]
    assert figures_of(grid(32), shifter, az=20).pointing_error_deg < 0.05


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: shapes.Gaussian(spread=0.1, r0=9).taper(DISC), "r0 is 9, but it must exceed"),
        (lambda: shapes.Gaussian(), "either spread or width"),
        (lambda: shapes.RadialChirp(beta=1, width=5), "give one of"),
        (lambda: shapes.RadialChirp(width=5).taper(grid(1)), "needs an array with extent"),
        (lambda: shapes.Profile(az={"kind": "cosecant", "from": -5, "to": 9}), "infinite at 0"),
        (lambda: shapes.Profile(az={"from": 9, "to": 5}), "with from the lower"),
        (lambda: shapes.PulsePair(window="hammming"), "is not a window"),
        (lambda: shapes.PulsePair(weights=[1, 2]).taper(grid(3)), "one for each element"),
        (lambda: Shifter(9, quantizer="iq"), "from 1 to 8"),
    ],
)
def test_bad_settings_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("shape", [shapes.RadialChirp(width=25), shapes.Gaussian(width=25)])
def test_a_fitted_beam_is_round_on_an_outline_that_is_not(shape):
    array = hwbeam.Array.triangular(12, 12, spacing="0.55 lambda", frequency="10 GHz")
    weights = reference.weights_of(hwbeam.PhaseGenerator(array, 6, shape).words()[0], 6)
    u = np.linspace(-1, 1, 4001)
    for places in array.centred.T[:2]:
        field = abs(np.exp(2j * np.pi * np.outer(u, places)) @ weights)
        width = np.ptp(np.degrees(np.arcsin(u[field >= field.max() / math.sqrt(2)])))
        assert width == pytest.approx(25, rel=0.1)


def test_a_beam_that_is_round_already_keeps_the_papers_form():
    excitation = shapes.RadialChirp(width=30).excitation(grid(12, 12))
    squares = (grid(12, 12).centred ** 2).sum(axis=1)
    assert excitation.turns[0] == pytest.approx(excitation.parameters["beta"] * squares / 2)


def test_a_profiles_ripple_is_that_of_its_whole_sector():
    array = grid(64)
    table = table_of(array, 8, shapes.Profile(az=40))
    u = np.linspace(-1, 1, 4001) * math.sin(math.radians(20))
    levels = reference.cut_db(array.centred, reference.weights_of(table.words[0], 8), u)
    assert hwbeam.figures(table)[0].ripple_db == pytest.approx(np.ptp(levels), abs=0.01)
