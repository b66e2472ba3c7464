import csv
import json
from pathlib import Path

import numpy as np
import pytest

import hwbeam
from hwbeam import InputError, shapes
from support import grid, reference, table_of


def test_the_element_nearest_the_target_waits_longest():
    seconds = hwbeam.delays(table_of(grid(4), 6, az=30)).seconds[0]
    assert seconds == pytest.approx(np.arange(4) * 0.25 / 10e9, rel=1e-9, abs=1e-20)


def test_delay_words_hold_a_steered_sector_over_a_band_of_three_to_one():
    array = grid(120)
    delays = hwbeam.delays(table_of(array, 6, shapes.Profile(az=40), az=15), bits=10)
    u = np.linspace(-1, 1, 4001)
    for share in (1, 1 / 2, 1 / 3):
        weights = np.exp(-2j * np.pi * 10e9 * share * delays.step_s * delays.words[0])
        inside = u[reference.cut_db(array.centred * share, weights, u) >= -7]
        assert (inside.min(), inside.max()) == pytest.approx(
            (0.259 - 0.342, 0.259 + 0.342), abs=0.02
        )


def test_exports_hold_seconds_or_words():
    table = table_of(grid(4), 6, az=30)
    hwbeam.export_delays(hwbeam.delays(table), "d.csv")
    row = next(csv.DictReader(Path("d.csv").read_text().splitlines()))
    assert float(row["e3"]) * 1e12 == pytest.approx(75)
    hwbeam.export_delays(hwbeam.delays(table, 4, "5 ps"), "d.json")
    found = json.loads(Path("d.json").read_text())
    assert (found["step_s"], found["beams"][0]["words"]) == (5e-12, [0, 5, 10, 15])


def test_what_cannot_be_a_delay_is_refused():
    with pytest.raises(InputError, match=r"needs 75 steps .* 4 bits have 15"):
        hwbeam.delays(table_of(grid(4), 6, az=30), 4, "1 ps")
    with pytest.raises(InputError, match="not made of path lengths"):
        hwbeam.delays(table_of(grid(4), 6, shapes.PulsePair(), rounding="nearest"))
