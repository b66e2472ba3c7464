import numpy as np
import pytest

from hwbeam import Array, InputError, PhaseGenerator
from support import reference, shared_data, write


def positions(text, **options):
    return Array.from_file(write("p.csv", text), frequency="1 GHz", **options).positions_m.tolist()


def test_keeps_the_order_and_the_origin():
    assert positions("x,y,z\n5,1,2\n3,0,0\n") == [[5, 1, 2], [3, 0, 0]]


def test_an_element_column_sets_the_order():
    assert positions("element,x\n2,5\n1,3\n") == [[3, 0, 0], [5, 0, 0]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("X (mm),Y [cm]\n2000,100\n", {}),
        ("x_mm,y\n2000,1000\n", {}),
        ("x,y\nmm,mm\n2000,1000\n", {}),
        ("x,y\n2000,1000\n", {"unit": "mm"}),
        ("id,N,E\n7,1,2\n", {"axes": ["E", "N"]}),
        ("2 1\n", {}),
    ],
)
def test_units_and_axes(text, options):
    assert positions(text, **options) == [[2, 1, 0]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x_mm\n1\n", {"unit": "m"}, "another unit than unit = 'm'"),
        ("x (furlong)\n1\n", {}, "line 1: x is in 'furlong'"),
        ("x\n1\n", {"unit": "mmm"}, "did you mean 'mm'"),
        ("E,N,U\n1,2,3\n", {}, "line 1: 'E', 'N', 'U' is neither"),
        ("x,y\n1,2\n3,4\n1,2\n", {}, "line 4: the same position as on line 2"),
        ("x,y\n1,2\n3,nan\n", {}, "line 3: y is 'nan'"),
        ("1,0.1,0\n2,0.2,0\n3,0.3,0\n", {}, "element numbers or x"),
    ],
)
def test_doubtful_files_are_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        positions(text, **options)


@pytest.mark.parametrize(
    ("name", "count", "first", "options"),
    [
        ("pyuvsim/mwa_128T_layout.csv", 128, [-79.305, 6.8975, 1.259], {"axes": ["E", "N", "U"]}),
        ("acoular/array_56.xml", 56, [-0.145527, 0.6335, 0], {}),
        ("acoular/minidsp_uma-16.xml", 16, [0.021, -0.063, 0], {}),
        ("acoular/tub_vogel64.xml", 64, [0.171669218, 0.017056542, 0], {}),
    ],
)
def test_real_arrays_focus(name, count, first, options):
    array = Array.from_file(shared_data(name), frequency="300 MHz", **options)
    assert (len(array), array.positions_m[0].tolist()) == (count, first)
    weights = reference.weights_of(PhaseGenerator(array, 12).words(25, -10)[0], 12)
    field = reference.far_field(array.positions_m / array.wavelength_m, weights, 25, -10)
    assert np.real(field) == pytest.approx(count, rel=1e-5)
