import math

import numpy as np
import pytest

import hwbeam
from hwbeam import Array, CosineElement, InputError, Pattern, TabulatedElement
from support import design, grid, in_wavelengths, reference, table_of, write

rng = np.random.default_rng(0)
ARRAYS = {
    "one": grid(1),
    "line": grid(33),
    "column": grid(1, 200),
    "grid": grid(12, 9),
    "triangular disc": Array.triangular(spacing="0.6 lambda", radius="4 lambda", frequency=1e9),
    "irregular line": in_wavelengths(rng.uniform(0, 900, (3000, 3)) * [1, 0, 0]),
    "irregular, off centre": in_wavelengths(rng.uniform(3, 12, (200, 3)) * [1, 1, 0] + [0, 0, 2]),
    "with depth": in_wavelengths(rng.uniform(-2, 2, (300, 3))),
    "huge and sparse": in_wavelengths(rng.uniform(-900, 900, (40, 3))),
}


def direct(array, weights, cosines):
    return np.exp(2j * np.pi * cosines @ (array.positions_m / array.wavelength_m).T) @ weights


@pytest.mark.parametrize("name", ARRAYS)
def test_every_fast_path_equals_the_direct_sum(name):
    array = ARRAYS[name]
    weights = np.random.default_rng(1).normal(size=(len(array), 2)) @ [1, 1j]
    pattern, close = Pattern(array, weights), {"abs": 1e-7 * len(array)}

    az, el = np.linspace(-120, 90, 45), np.linspace(-80, 70, 24)
    cosines = np.array([[reference.direction(a, e) for a in az] for e in el])
    assert pattern.field(az, el[:, None]) == pytest.approx(direct(array, weights, cosines), **close)
    one = reference.far_field(array.positions_m / array.wavelength_m, weights, 20, -5)
    assert pattern.field(20, -5) == pytest.approx(one, **close)

    even, odd, uneven = (
        np.linspace(-0.7, 0.6, 400),
        np.linspace(-0.5, 0.7, 3),
        np.array([0, 0.1, 0.5]),
    )
    for u, v in (
        (even, odd),
        (odd, even[::20]),
        (uneven, odd),
        (even, odd[:1]),
        (odd[:1], odd[:1]),
    ):
        uu, vv = np.meshgrid(u, v)
        cosines = np.stack([uu, vv, np.sqrt(1 - uu**2 - vv**2)], axis=-1)
        assert pattern.uv(u, v) == pytest.approx(direct(array, weights, cosines), **close)


def test_a_beam_at_u_of_a_half_is_there_and_the_invisible_is_nan():
    u = np.linspace(-1, 1, 65)
    levels = np.abs(hwbeam.pattern(table_of(grid(16, 16), 8, az=30)).uv(u, u))
    assert np.unravel_index(np.nanargmax(levels), levels.shape) == (32, 48)
    assert np.nanmax(levels) == pytest.approx(256)
    assert np.isnan(levels[0, 0])


def test_a_beam_squints_off_its_frequency():
    found = hwbeam.figures(table_of(grid(64), 12, az=40), frequency="11 GHz")[0]
    expected = math.degrees(math.asin(math.sin(math.radians(40)) / 1.1))
    assert found.centre_az_deg == pytest.approx(expected, abs=0.01)
    assert found.pointing_error_deg == pytest.approx(40 - expected, abs=0.01)


def test_a_cosine_element_scales_power_and_sends_nothing_backward():
    pattern = Pattern(grid(1).with_element(CosineElement(2)), [1])
    assert np.abs(pattern.field([0, 60, 120])) == pytest.approx([1, 0.5, 0])


def test_tabulated_elements():
    around = TabulatedElement.from_file(write("e.csv", "theta,gain_dBi\n90,-14\n0,6\n"))
    assert Pattern(grid(1).with_element(around), [1]).db([45, 0], [0, -45]) == pytest.approx(-10)
    rows = [f"{az},{el},{az / 10 - abs(el) / 5}" for az in (-90, 90) for el in (90, 0, -90)]
    write("e.csv", "\n".join(["az,el,gain", *rows]))
    table = hwbeam.build(design("rows = 4", "rows = 4\nelement = { file = 'e.csv' }"))
    single = Pattern(grid(1).with_element(table.array.element), [1])
    assert single.db([30, -30], [10, 0]) == pytest.approx([1, -3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("theta,gain\n0,0\n60,-3\n", "must rise from 0 to 90"),
        ("theta,gain\n0,0\n0,1\n90,0\n", "line 3: this direction is already on line 2"),
        ("az,el,gain\n-90,-90,0\n90,-90,0\n90,90,0\n", "do not fill its grid"),
    ],
)
def test_an_incomplete_element_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        TabulatedElement.from_file(write("e.csv", text))
