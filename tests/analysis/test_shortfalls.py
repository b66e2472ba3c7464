import re
import warnings

import numpy as np
import pytest

import hwbeam
from support import design, reference, run

U = np.linspace(-1, 1, 8001)
SCAN = "az = { from = -30, to = 30, step = 15 }"


def built(columns, rows, keys, beam="", bits=6):
    """The table, and the warnings of its build."""
    sizes = "columns = 8", f"columns = {columns}", "rows = 4", f"rows = {rows}"
    source = design(*sizes, "bits = 6", f"bits = {bits}", SCAN, f"{beam}\nshape = {{ {keys} }}")
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = hwbeam.build(source, check=False)
    return table, [str(each.message) for each in caught]


def width_deg(table, below_db):
    rows = [reference.weights_of(words, table.bits) for words in table.words]
    levels = reference.cut_db(table.array.centred, np.mean(rows, axis=0), U)
    return np.ptp(np.degrees(np.arcsin(U[levels >= -below_db])))


@pytest.mark.parametrize(
    ("columns", "keys", "bits", "below_db"),
    [
        (8, "kind = 'flat', az_width = 60, ripple = 3", 3, 3),
        (8, "kind = 'flat', az_width = 24, ripple = 12", 6, 3),
        (8, "kind = 'pulse-pair', az_width = 10", 6, 6),
        (8, "kind = 'polynomial', az_width = 9, terms = 1, starts = 2", 6, 3),
        (16, "kind = 'chirp', az_width = 7, fit = true", 1, 3),
    ],
)
def test_a_missed_width_is_said_once_with_the_width_reached(columns, keys, bits, below_db):
    table, (warning,) = built(columns, 1, keys, bits=bits)
    reached = re.search(rf"is ([\d.]+) degrees wide in azimuth at -{below_db} dB", warning)
    assert float(reached[1]) == pytest.approx(width_deg(table, below_db), rel=0.01)


@pytest.mark.parametrize(
    ("keys", "beam"),
    [
        ("kind = 'chirp', az_width = 20", ""),
        ("kind = 'chirp', az_width = 20, fit = true", "az = [-40, 0, 45]"),
        ("kind = 'flat', az_width = 1", "effort = 0.1"),
        ("kind = 'profile', az = 40", "az = 30"),
        ("kind = 'profile', az = 40, smoothing = 0.8", ""),
        ("kind = 'profile', az = { kind = 'cosecant', from = 5, to = 40 }", ""),
    ],
)
def test_what_was_reached_or_never_promised_is_silent(keys, beam):
    assert built(32, 1, keys, beam)[1] == []


def test_a_fit_that_misses_warns_once_at_build_and_again_from_the_file():
    table, (warning,) = built(16, 1, "kind = 'chirp', az_width = 5.5, fit = true")
    assert "it got 6.3" in warning
    hwbeam.save(table, "t.hwb")
    assert run("show", "t.hwb").stderr.count("where 5.5 was asked") == 1


def test_a_beam_that_cannot_be_round_warns_once_with_both_widths():
    _, (warning,) = built(16, 3, "kind = 'radial-chirp', width = 15")
    assert re.search(r"round beam of 15 degrees .* it got 15 x 3\d", warning)


def test_a_round_shape_without_a_width_says_that_it_is_oval():
    _, (warning,) = built(16, 6, "kind = 'gaussian', spread = 0.05")
    assert re.search(r"is not round, but 6\.\d+ x 17", warning)


def test_a_sector_that_is_steered_over_the_horizon_is_said():
    _, said = built(32, 1, "kind = 'profile', az = 40", "az = [0, 60]")
    (warning,) = [each for each in said if "grating" not in each]
    half, steering = np.sin(np.radians([20, 60]))
    share = int(100 * (1 - steering + half) / (2 * half))
    assert f"beyond the horizon in 'scan[1]', and 'scan[1]' keeps {share} %" in warning
