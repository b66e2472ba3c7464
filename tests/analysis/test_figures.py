import math

import numpy as np
import pytest

import hwbeam
from hwbeam import Beam, CosineElement, PhaseTable, Shifter, shapes
from support import (
    accuracy,
    figures_of,
    grid,
    in_wavelengths,
    random_designs,
    reference,
    table_of,
    write,
)


def test_a_uniform_line_has_its_textbook_figures():
    found = figures_of(grid(64), 16)
    assert found.az_width_3db_deg == pytest.approx(math.degrees(0.8845 / 32), rel=0.003)
    assert found.az_width_6db_deg == pytest.approx(math.degrees(1.2050 / 32), rel=0.003)
    assert found.peak_sidelobe_db == pytest.approx(-13.25, abs=0.02)
    assert found.directivity_dbi == pytest.approx(10 * math.log10(64), abs=0.01)
    assert (found.gain_db, found.ripple_db, found.pointing_error_deg) == pytest.approx(
        (0, 0, 0), abs=1e-6
    )
    assert found.el_width_3db_deg is None


def test_the_mean_sidelobe_is_the_mean_power_beyond_the_nulls():
    u = np.linspace(-1, 1, 20001)
    levels = reference.cut_db(grid(16).centred, np.ones(16), u)[np.abs(u) > 1 / 8]
    expected = 10 * np.log10(np.mean(10 ** (levels / 10)))
    assert figures_of(grid(16), 8).mean_sidelobe_db == pytest.approx(expected, abs=0.05)


def test_one_element_has_no_width_and_no_sidelobe():
    found = figures_of(grid(1), 6, az=20)
    assert (found.az_width_3db_deg, found.peak_sidelobe_db, found.at_least) == (None, None, ())
    assert found.directivity_dbi == pytest.approx(0, abs=0.01)


def test_a_lobe_that_runs_off_the_edge_is_at_least_so_wide():
    found = figures_of(grid(8, 8, 0.4), 12, az=80)
    assert found.at_least == ("az_width_3db_deg", "az_width_6db_deg")
    assert found.az_width_3db_deg == pytest.approx(
        90 - math.degrees(math.asin(0.9848 - 0.139)), abs=0.2
    )


def test_a_dip_below_3_db_neither_ends_the_beam_nor_goes_unreported():
    table = table_of(grid(65), 16, shapes.Chirp(az_width=20))
    u = np.linspace(-0.3, 0.3, 12001)
    levels = reference.cut_db(table.array.centred, reference.weights_of(table.words[0], 16), u)
    edge = u[levels >= -3].max()
    found = hwbeam.figures(table)[0]
    assert found.az_width_3db_deg == pytest.approx(2 * math.degrees(math.asin(edge)), abs=0.02)
    assert found.ripple_db == pytest.approx(-levels[np.abs(u) < edge].min(), abs=0.02)
    assert found.ripple_db > 3


@pytest.mark.parametrize("array", [grid(32), grid(24, 24)], ids=["line", "square"])
def test_a_taylor_taper_is_masked_to_its_nulls(array):
    found = figures_of(
        array, 16, shapes.PulsePair(window=["taylor", 6, 35]), 10, rounding="nearest"
    )
    assert found.peak_sidelobe_db == pytest.approx(-35, abs=0.4)


def test_a_grating_lobe_is_a_sidelobe_and_not_the_beam():
    found = figures_of(grid(8, 8, 1.0), 8, az=40, el=10.0)
    assert (found.centre_az_deg, found.centre_el_deg) == pytest.approx((40, 10), abs=0.05)
    assert found.peak_sidelobe_db == pytest.approx(0, abs=0.03)
    assert found.az_width_3db_deg < 9


def test_a_grating_lobe_on_the_horizon_counts_at_its_height_there():
    table = table_of(grid(16, 16), 12, az=66)
    weights = reference.weights_of(table.words[0], 12)
    expected = 20 * math.log10(abs(reference.far_field(table.array.centred, weights, -90)) / 256)
    assert hwbeam.figures(table)[0].peak_sidelobe_db == pytest.approx(expected, abs=0.05)


def test_words_of_the_wrong_sign_show_as_a_pointing_error():
    table = table_of(grid(16, 16), 6, az=20, el=5.0)
    mirrored = PhaseTable(table.words, Shifter(6, "lag"), table.array, table.beams, table.tapers)
    found = hwbeam.figures(mirrored)[0]
    assert (found.centre_az_deg, found.centre_el_deg) == pytest.approx((-20, -5), abs=0.05)
    assert found.pointing_error_deg > 40


def test_bare_words_are_found_wherever_they_point():
    table = table_of(grid(16, 16), 6, shapes.Chirp(az_width=30), az=-25, el=12.0)
    found = hwbeam.figures(PhaseTable(table.words, Shifter(6), table.array, [Beam("x")]))[0]
    assert (found.centre_az_deg, found.centre_el_deg) == pytest.approx((-25, 12), abs=0.15)
    assert (found.pointing_error_deg, found.quantization_loss_db) == (None, None)


def test_quantization_loss_follows_the_sinc_law():
    array = in_wavelengths(np.random.default_rng(0).uniform(-8, 8, (3000, 3)) * [1, 1, 0])
    found = figures_of(array, 2, az=23, el=7.0)
    assert found.quantization_loss_db == pytest.approx(-20 * math.log10(np.sinc(1 / 4)), abs=0.05)
    assert found.gain_db == pytest.approx(-found.quantization_loss_db, abs=0.01)


def test_calibration_is_undone_and_losses_are_not_normalised_away():
    offsets = np.random.default_rng(0).uniform(-180, 180, 16)
    shifter = Shifter(10, calibration=hwbeam.Calibration(offsets, np.full(16, -2)), dead=(0, 15))
    found = figures_of(grid(16), shifter, az=10)
    assert found.gain_db == pytest.approx(-2 + 20 * math.log10(14 / 16), abs=0.01)
    assert found.pointing_error_deg < 0.02


@pytest.mark.parametrize(
    ("array", "az"),
    [
        (grid(12, 9), 25),
        (grid(8, 8, 0.7), 50),
        (grid(10, 1, 0.25), 90),
        (grid(1, 9, 0.8), 0),
        (grid(8, 6).with_element(CosineElement()), 30),
        (grid(12).with_element(CosineElement(2)), 0),
        (in_wavelengths(np.random.default_rng(0).uniform(-1.5, 1.5, (40, 3))), 140),
    ],
)
def test_directivity_matches_an_integral_over_the_sphere(array, az):
    table = table_of(array, 10, az=az)
    azimuths, elevations = np.arange(-179.5, 180), np.arange(-89.5, 90)[:, None]
    pattern, found = hwbeam.pattern(table), hwbeam.figures(table)[0]
    power = np.abs(pattern.field(azimuths, elevations)) ** 2
    mean = np.average(power, weights=np.cos(np.radians(elevations)) + 0 * azimuths)
    peak = abs(pattern.field(found.centre_az_deg, found.centre_el_deg)) ** 2
    assert found.directivity_dbi == pytest.approx(10 * math.log10(peak / mean), abs=0.03)
    assert found.centre_az_deg == pytest.approx(az, abs=1)


def test_a_huge_aperture_is_searched_to_the_horizon():
    array = in_wavelengths(np.random.default_rng(0).uniform(-150, 150, (30, 3)) * [1, 1, 0])
    found = figures_of(array, 1, az=31, el=-12.0)
    assert found.pointing_error_deg < 0.02
    assert found.searched_within is None
    assert found.peak_sidelobe_db == pytest.approx(0, abs=0.01)  # one bit mirrors the beam


@pytest.mark.parametrize("element", [None, CosineElement()])
@pytest.mark.parametrize("shape", [(2048, 1), (1, 5000)])
def test_a_long_line_has_its_textbook_figures(shape, element):
    found = figures_of(grid(*shape).with_element(element), 10, az=20, el=10.0)
    assert found.peak_sidelobe_db == pytest.approx(-13.26, abs=0.03)
    if element is None:
        assert found.directivity_dbi == pytest.approx(10 * math.log10(max(shape)), abs=0.01)


def test_a_line_shows_a_grating_lobe_that_is_not_on_its_cut():
    array = grid(16, 1, 0.7).with_element(CosineElement(0.2))
    u = math.sin(math.radians(80)) * math.cos(math.radians(55))  # the copy is at u = -0.86
    levels = [(1 - each**2) ** 0.05 for each in (u - 1 / 0.7, u)]
    found = figures_of(array, 12, az=80, el=55.0)
    assert found.peak_sidelobe_db == pytest.approx(20 * math.log10(levels[0] / levels[1]), abs=0.02)


def test_a_slanting_lattice_has_no_false_sidelobe_on_its_ridge():
    x, y, _ = grid(40, 3).centred.T
    turn = math.radians(37)
    turned = (x + 1j * y) * np.exp(1j * turn)
    array = in_wavelengths(np.column_stack([turned.real, turned.imag, 0 * x]))
    found = figures_of(array, 12, az=20, el=10.0)
    assert found.peak_sidelobe_db == pytest.approx(20 * math.log10(1 / 3), abs=0.02)
    assert found.pointing_error_deg < 0.01


def test_another_frequency_squints_the_beam_toward_broadside():
    table = table_of(grid(64, 1, 0.25), 12, az=50)
    (found,) = hwbeam.figures(table, frequency="15 GHz")
    squinted = math.degrees(math.asin(math.sin(math.radians(50)) / 1.5))
    assert (found.centre_az_deg, found.is_astray) == (pytest.approx(squinted, abs=0.01), False)
    assert found.pointing_error_deg == pytest.approx(50 - squinted, abs=0.01)


def test_squint_tells_the_beam_from_its_grating_lobe():
    (found,) = hwbeam.figures(table_of(grid(32, 1, 1.0), 12, az=50), frequency="15 GHz")
    assert found.centre_az_deg == pytest.approx(30.71, abs=0.01)


def test_text_names_one_beam():
    table = table_of(grid(8), 6, az=np.arange(13))
    assert [each.row for each in hwbeam.figures(table, "12")] == [12]
    assert [each.row for each in hwbeam.figures(table, "b3")] == [3]
    assert [each.row for each in hwbeam.figures(table, 4)] == [4]


def test_the_weakest_gain_of_a_cosecant_is_the_lowest_in_its_sector():
    table = table_of(grid(32), 6, shapes.Profile(az={"kind": "cosecant", "from": 5, "to": 30}))
    weights = reference.weights_of(table.words[0], 6)
    lowest = min(
        abs(reference.far_field(table.array.centred, weights, az)) for az in np.linspace(5, 30, 501)
    )
    assert hwbeam.figures(table)[0].weakest_gain_db == pytest.approx(
        20 * math.log10(lowest / 32), abs=0.01
    )


def test_a_difference_beam_has_no_ripple():
    write("phases.csv", "phase\n" + "0\n" * 8 + "180\n" * 8)
    found = figures_of(grid(16), 6, shapes.Phases(file="phases.csv"))
    assert (found.ripple_db, found.pointing_error_deg) == (None, pytest.approx(0, abs=0.01))
    assert "null" in found.unchecked["ripple_db"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(5, id="a dip's width is taken between its crossings"),
        pytest.param(42, id="a deep dip is followed to its bottom"),
        pytest.param(28, id="a higher lobe outside the region is not the peak"),
        pytest.param(13, id="the peak may lie on the region's border"),
        pytest.param(4, id="widths are on the cuts through the last centre"),
        pytest.param(133, id="astray is settled between the samples"),
        pytest.param(316, id="a line has no gain from a cone that misses the asked elevation"),
        pytest.param(567, id="a sector counts right to the horizon"),
        pytest.param(9, id="a lopsided aim does not go to a grating lobe"),
        pytest.param(664, id="of equal lobes the nearest is the beam"),
        pytest.param(738, id="a shoulder beside the cuts is a sidelobe"),
        pytest.param(372, id="a dip counts right at the end of the nominal width"),
        pytest.param(657, id="ripple may be highest on a corner of the wanted curve"),
        pytest.param(1746, id="an element's null on the horizon counts in the ripple"),
        pytest.param(3223, id="a transition's edge counts right to the horizon"),
        pytest.param(104, id="a lobe as high as the beam is no overshoot"),
    ],
)
def test_an_awkward_design_agrees_with_the_brute_force_sum(seed):
    result = accuracy.run(seed)
    assert (result.wrong, result.false_passes) == ([], [])


def test_a_lobe_on_the_horizon_is_followed_along_it_to_its_top():
    assert accuracy.run(107).differences["peak_sidelobe_db"] < 0.002


def test_a_beam_in_pieces_meets_no_pointing_requirement(tmp_path):
    table, _ = random_designs.Drawn(446, tmp_path).build()
    assert "in pieces" in hwbeam.figures(table)[0].unchecked["pointing_error_deg"]


@pytest.mark.filterwarnings("ignore::hwbeam.HwbeamWarning")
def test_a_beam_in_pieces_meets_no_gain_with_a_lobe_far_from_its_aim(tmp_path):
    drawn = random_designs.Drawn(321, tmp_path)
    drawn.path.write_text("requirements = { gain = -3 }\n" + drawn.path.read_text())
    _, beam = drawn.build()
    assert beam.pattern.at(beam.toward) < 20 * math.log10(55) - 10
    with pytest.raises(hwbeam.RequirementError, match="gain.*in pieces"):
        hwbeam.build(drawn.path)


def test_a_pencil_beam_of_a_line_keeps_its_elevation_at_the_horizon():
    array = grid(4)
    words = hwbeam.PhaseGenerator(array, 8).words(az=35)
    pencil = shapes.Pencil().excitation(array)
    table = PhaseTable(words, Shifter(8), array, [Beam("b", 80.0, 60.0, 0, 0)], [pencil])
    assert hwbeam.figures(table)[0].centre_el_deg == pytest.approx(60)


def test_a_lobe_behind_a_dip_is_a_sidelobe_even_if_the_width_takes_it_in():
    table = table_of(grid(8), 6, shapes.Chirp(az_width=10))
    words = [[46, 48, 28, 58, 58, 28, 48, 46]]  # lobes at 40 degrees, behind dips of -18 dB
    u = np.linspace(-1, 1, 4001)
    levels = reference.cut_db(table.array.centred, reference.weights_of(words[0], 6), u)
    shaped = PhaseTable(words, table.shifter, table.array, table.beams, table.excitations)
    for each in (shaped, PhaseTable(words, table.shifter, table.array)):
        assert hwbeam.figures(each)[0].peak_sidelobe_db == pytest.approx(
            levels[u > 0.3].max(), abs=0.01
        )
