import math
from pathlib import Path

import numpy as np
import pytest

import hwbeam
from hwbeam import InputError, PhaseGenerator, shapes
from support import DESIGN, design, grid, write

SCAN = "az = { from = -30, to = 30, step = 15 }"


def test_rows_run_through_azimuth_first():
    table = hwbeam.build(design(SCAN, "az = [1, 2]\nel = [0, 10]", extra="[[beam]]\nname = 'one'"))
    assert [beam[:3] for beam in table.beams] == [
        ("scan[0]", 1, 0),
        ("scan[1]", 2, 0),
        ("scan[2]", 1, 10),
        ("scan[3]", 2, 10),
        ("one", 0, 0),
    ]
    assert np.array_equal(table.words[2], PhaseGenerator(grid(8, 4), 6).words(1, 10)[0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from = 0, to = 0.3, step = 0.1", [0, 0.1, 0.2, 0.3]),
        ("from = 5, to = -5, step = -5", [5, 0, -5]),
        ("from = 7, to = 7, step = 1", [7]),
    ],
)
def test_a_range_has_both_ends(text, expected):
    table = hwbeam.build(design(SCAN, f"az = {{ {text} }}"))
    assert [beam.az_deg for beam in table.beams] == expected


def test_the_chirp_is_the_papers():
    array = grid(65, 33)
    x, y, _ = array.centred.T
    kx = 2 * math.cos(math.radians(10)) * math.sin(math.radians(5)) / 32.5
    ky = 2 * math.sin(math.radians(10)) / 16.5
    turns = shapes.Chirp(az_width=10, el_width=20).taper(array).turns[0]
    assert 2 * math.pi * turns == pytest.approx(math.pi * (kx * x**2 + ky * y**2))


def test_paths_are_relative_to_the_design_and_leave_no_mark_on_the_table():
    for folder in ("a", "b"):
        Path(folder, "data").mkdir(parents=True)
        write(f"{folder}/data/p.csv", "phase\n" + "90\n" * 32)
        shape = "shape = { kind = 'phases', file = 'data\\p.csv' }"
        table = hwbeam.build(design(SCAN, shape, name=f"{folder}/d.toml"))
        hwbeam.save(table, f"{folder}.hwb")
    assert table.words.tolist() == [[16] * 32]
    assert Path("a.hwb").read_bytes() == Path("b.hwb").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_design_saved_on_windows(encoding):
    text = "# ±30°\r\n" + DESIGN.replace("\n", "\r\n").replace("10 GHz", "10,0ghz")
    assert (
        hwbeam.build(write("d.toml", text.encode(encoding))).digest == hwbeam.build(design()).digest
    )


def test_a_name_in_an_unmarked_code_page_is_not_guessed_silently():
    text = DESIGN.replace("scan", "луч")
    for encoding in ("utf-8", "utf-16"):
        assert hwbeam.build(write("d.toml", text.encode(encoding))).names[0] == "луч[0]"
    with pytest.warns(hwbeam.HwbeamWarning, match="Windows-1252.*save as UTF-8"):
        hwbeam.build(write("d.toml", text.encode("cp1251")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("columns", "colums", r"line 3: array\.colums: unknown key; did you mean 'columns'"),
        ("[shifter]", "[shifters]", "line 8: shifters: unknown key; did you mean 'shifter'"),
        ("bits = 6", "bits = 0", r"line 9: shifter\.bits: 0 is not valid"),
        ("bits = 6", "bits = 2.5", r"line 9: shifter\.bits: 2\.5 is not valid"),
        ("bits = 6", "bits = true", "True is not valid"),
        ("bits = 6", "", r"line 8: shifter\.bits: this is missing"),
        ('"10 GHz"', "10e9", r"line 6: array\.frequency: .* has no unit"),
        ('"10 GHz"', "10 GHz", r"not valid TOML: .*line 6.* go in quotes"),
        ('"lead"', "“lead”", "word processor"),
        ("0.5 lambda", "0.5 lamda", "line 5: .*did you mean 'lambda'"),
        ("rectangular", "linear", r"line 4: array\.rows: a linear layout has no use"),
        ("rows = 4", "", "line 1: array: .*columns and rows or a radius"),
        ("rows = 4", "rows = 4000000", "past the limit of 1,048,576"),
        ("step = 15", "step = 25", r"line 14: beam\[0\]\.az\.step: .* miss 30.* end it at 20"),
        ("step = 15", "step = -15", "make it positive"),
        ("step = 15", "step = 1e-12", "past the limit"),
        ("step = 15", "stp = 15", "did you mean 'step'"),
        (SCAN, "az = [0, nan]", r"line 14: beam\[0\]\.az: the angle\[1\] is nan"),
        (SCAN, "az = []", "a number, a list"),
        (SCAN, "az = 120", "120 degrees is behind this flat array"),
        (SCAN, "el = 95", "from -90 to 90"),
        (SCAN, "[[beam]]\nname = 'scan'", "two beams are named 'scan'"),
        (SCAN, "[[beam]]\nshape = 'chrip'", r"line 15: beam\[1\]\.shape: .*did you mean 'chirp'"),
        (SCAN, "shape = { kind = 'chirp' }", "needs a width"),
        (SCAN, "shape = { kind = 'chirp', az_widht = 3 }", r"shape\.az_widht: .*'az_width'"),
        (SCAN, "shape = { kind = 'chirp', az_width = -3 }", r"shape\.az_width: -3 is not valid"),
        ("[[beam]]", "[beam]", "double brackets"),
        ("bits = 6", "bits = 6\ncalibration = 'no.csv'", r"line 10: .*no\.csv: cannot be read"),
    ],
)
def test_errors_name_the_file_the_place_the_value_and_the_remedy(old, new, message):
    with pytest.raises(InputError, match=rf"^design\.toml: .*{message}"):
        hwbeam.build(design(old, new))


def test_a_line_cannot_be_broadened_across_itself():
    source = design("rows = 4", "rows = 1", extra="shape = { kind = 'chirp', el_width = 9 }")
    with pytest.raises(InputError, match="no extent along y"):
        hwbeam.build(source)


def test_shapes_made_in_python_raise_our_error():
    with pytest.raises(InputError, match="Chirp: az_width: nan is not valid"):
        shapes.Chirp(az_width=math.nan)
