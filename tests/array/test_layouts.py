import math

import numpy as np
import pytest

from hwbeam import Array, InputError
from support import grid


def test_elements_run_x_fastest_from_the_lowest_corner():
    array = Array.rectangular(3, 2, spacing=["10 mm", "2 cm"], frequency="10 GHz")
    expected = [[x, y, 0] for y in (-0.01, 0.01) for x in (-0.01, 0, 0.01)]
    assert array.positions_m == pytest.approx(np.array(expected))


def test_wave_speed_sets_the_wavelength():
    array = Array.linear(2, spacing="0.5 lambda", frequency="75 kHz", wave_speed="1500 m/s")
    assert array.positions_m[:, 0] == pytest.approx([-0.005, 0.005])


def test_one_spacing_makes_equilateral_triangles():
    positions = Array.triangular(4, 3, spacing=1.0, frequency="1 GHz").positions_m
    assert np.linalg.norm(positions[[1, 4, 4]] - positions[[0, 0, 1]], axis=1) == pytest.approx(1)
    assert positions.min(axis=0) == pytest.approx(-positions.max(axis=0))


def test_colemans_array_has_4507_elements_with_one_at_the_origin():
    array = Array.triangular(
        spacing=f"{1 / math.sqrt(3)} lambda", radius=f"{math.sqrt(1237 / 3)} lambda", frequency=3e9
    )
    assert len(array) == 4507
    assert array.positions_m[4507 // 2].tolist() == [0, 0, 0]


@pytest.mark.parametrize("radius", [0.4, 1, 5, 7.3])
def test_a_disc_holds_the_points_of_a_plain_search(radius):
    found = Array.rectangular(spacing=0.1, radius=radius / 10, frequency=1e9).positions_m
    span = range(-8, 9)
    expected = [[x / 10, y / 10, 0] for y in span for x in span if x * x + y * y <= radius**2]
    assert found == pytest.approx(np.array(expected))


def test_the_aperture_is_count_times_spacing():
    assert grid(65, 4).aperture == pytest.approx((32.5, 2, 0))
    triangular = Array.triangular(8, 6, spacing=["0.6 lambda", "0.5 lambda"], frequency=1e9)
    assert triangular.aperture == pytest.approx((4.8, 3, 0))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: grid(0), "columns is 0"),
        (lambda: grid(1025, 1024), "1,049,600 elements is past the limit of 1,048,576"),
        (lambda: Array.triangular(spacing=1e-9, radius=1e9, frequency=1), "past the limit"),
        (lambda: Array.rectangular(4, spacing=1, frequency=1), "columns and rows or a radius"),
        (lambda: Array.linear(4, spacing="-1 mm", frequency=1), "above zero"),
        (lambda: Array([[0, math.nan, 0]], 1e9), r"positions_m\[0, 1\] is nan"),
        (lambda: Array([[0, 0]], 1e9), "x, y and z"),
    ],
)
def test_bad_layouts_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
