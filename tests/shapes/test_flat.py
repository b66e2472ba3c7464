import math

import numpy as np
import pytest

import hwbeam
from hwbeam import InputError, RequirementError, Shifter, shapes
from support import ROOT, design, figures_of, grid, in_wavelengths, reference, table_of

U = np.linspace(-1, 1, 20001)
ANGLES = np.degrees(np.arcsin(U))
SCAN = "az = { from = -30, to = 30, step = 15 }"


def line_design(columns, beam):
    return design("columns = 8", f"columns = {columns}", "rows = 4", "rows = 1", SCAN, beam)


def cut(table, row=0):
    return reference.cut_db(
        table.array.centred, reference.weights_of(table.words[row], table.bits), U
    )


def test_65_elements_at_6_bits_beat_the_chirp_by_the_stated_margins():
    table = hwbeam.build(ROOT / "examples" / "flat.toml")
    levels, weights = cut(table), reference.weights_of(table.words[0], 6)
    sector = levels[np.abs(ANGLES) <= 5]
    weakest_db = 20 * math.log10(abs(reference.far_field(table.array.centred, weights, 0)))
    weakest_db += sector.min() - levels[len(U) // 2]
    assert np.ptp(sector) <= 1.3
    assert levels[np.abs(ANGLES) >= 10].max() <= -19.5
    assert weakest_db >= 10 * math.log10(65 / math.sin(math.radians(5))) - 2.5

    found = hwbeam.figures(table)[0]
    assert found.ripple_db == pytest.approx(np.ptp(sector), abs=0.01)
    assert found.peak_sidelobe_db == pytest.approx(levels[np.abs(ANGLES) >= 10].max(), abs=0.05)
    assert found.weakest_gain_db == pytest.approx(weakest_db - 20 * math.log10(65), abs=0.01)


def test_a_null_stays_where_it_is_while_the_beam_scans():
    shape = "shape = { kind = 'flat', az_width = 20, nulls = [{ az = [40, 44], depth = -35 }] }"
    table = hwbeam.build(line_design(32, f"az = [-10, 5]\neffort = 0.2\n{shape}"))
    for row, found in enumerate(hwbeam.figures(table)):
        deepest = cut(table, row)[(ANGLES >= 40) & (ANGLES <= 44)].max()
        assert deepest <= -35
        assert found.nulls_db[0] == pytest.approx(deepest, abs=0.3)


def test_a_cosecant_law_is_followed_within_the_ripple():
    shape = shapes.Flat(az={"kind": "cosecant", "from": 5, "to": 40}, ripple=1.0)
    inside = (ANGLES >= 5) & (ANGLES <= 40)
    assert (
        np.ptp(cut(table_of(grid(48), 6, shape, effort=0.2))[inside] + 20 * np.log10(U[inside]))
        <= 1.01
    )


def test_an_irregular_plane_beats_its_chirp():
    jitter = np.random.default_rng(0).uniform(-0.1, 0.1, (144, 3)) * [1, 1, 0]
    array = in_wavelengths(grid(12, 12).centred + jitter)
    flat = shapes.Flat(az_width=24, el_width=24, round=True, transition=14, ripple=2)
    u = np.linspace(-1, 1, 201)
    radius, results = np.hypot(u, u[:, None]), []
    for shape in (flat, shapes.RadialChirp(az_width=40, el_width=40)):
        pattern = hwbeam.pattern(table_of(array, 6, shape, effort=0.15))
        levels = pattern.to_db(pattern.uv(u, u))
        sector = levels[radius <= math.sin(math.radians(12))]
        results.append(
            (np.ptp(sector), np.nanmax(levels[radius >= math.sin(math.radians(26))]) - sector.min())
        )
    assert results[0][0] <= 2.02 < results[1][0]
    assert results[0][1] < results[1][1] - 2


def test_dead_elements_are_worked_around():
    shape, dead = shapes.Flat(az_width=20, transition=8, ripple=1.5), Shifter(6, dead=(9, 20))
    aware = figures_of(grid(32), dead, shape, effort=0.2)
    healthy = table_of(grid(32), 6, shape, effort=0.2)
    unaware = hwbeam.PhaseTable(healthy.words, dead, healthy.array, healthy.beams, healthy.tapers)
    assert aware.ripple_db <= 1.5 < hwbeam.figures(unaware)[0].ripple_db


def test_a_wish_that_cannot_be_met_reports_what_was_reached():
    source = line_design(6, "effort = 0.1\nshape = { kind = 'flat', az_width = 70, ripple = 0.05 }")
    source.write_text(source.read_text().replace("bits = 6", "bits = 2"))
    with pytest.raises(
        RequirementError, match=r"'scan': ripple [\d.]+ dB is above 0\.05"
    ) as caught:
        hwbeam.build(source)
    assert (caught.value.exit_status, len(caught.value.table)) == (1, 1)


def test_a_null_inside_the_beam_is_refused():
    with pytest.raises(InputError, match="overlaps the beam"):
        shapes.Flat(az_width=20, nulls=[{"from": 5, "to": 30, "depth": 30}]).taper(grid(16))
