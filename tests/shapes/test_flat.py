import math

import numpy as np
import pytest
from scipy.ndimage import maximum_filter

import hwbeam
from hwbeam import InputError, RequirementError, Shifter, shapes
from hwbeam.shapes.base import Conditions
from hwbeam.shapes.flat_cost import Cost, Focus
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
    # The skirt is steep where the sidelobes begin, so that place must be among the samples.
    beyond = np.linspace(math.sin(math.radians(10)), 1, 10000)
    sines = np.concatenate([beyond, -beyond, U])
    highest = reference.cut_db(table.array.centred, weights, sines)[: 2 * len(beyond)].max()
    assert found.peak_sidelobe_db == pytest.approx(highest, abs=0.01)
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


@pytest.mark.slow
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


@pytest.mark.slow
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


def sky_db(table, u, v):
    """From the words alone, at each v (rows) and u (columns)."""
    x, y, _ = table.array.centred.T
    weights = reference.weights_of(table.words[0], table.bits)
    field = (np.exp(2j * np.pi * np.outer(v, y)) * weights) @ np.exp(2j * np.pi * np.outer(x, u))
    return 20 * np.log10(abs(field) + 1e-12)


def plane(columns, rows, bits, shape):
    sizes = "columns = 8", f"columns = {columns}", "rows = 4", f"rows = {rows}"
    return hwbeam.build(design(*sizes, "bits = 6", f"bits = {bits}", SCAN, f"shape = {shape}"))


@pytest.mark.parametrize(
    ("columns", "rows", "bits", "width", "ripple", "widest"),
    [(8, 8, 6, 30, 1.5, 48), (6, 4, 3, 40, 3, 60)],
)
@pytest.mark.slow
def test_a_small_plane_falls_away_from_its_sector(columns, rows, bits, width, ripple, widest):
    keys = f"az_width = {width}, el_width = {width}, ripple = {ripple}"
    table = plane(columns, rows, bits, f"{{ kind = 'flat', {keys} }}")
    u, edge = np.linspace(-1, 1, 401), math.sin(math.radians(width / 2))
    levels, sector = sky_db(table, u, u), sky_db(table, *[np.linspace(-edge, edge, 101)] * 2)
    levels[np.hypot(u, u[:, None]) > 1] = -300
    assert np.ptp(sector) <= ripple
    assert levels.max() <= sector.max() + 0.05
    for line in (levels[200], levels[:, 200]):
        assert np.ptp(np.degrees(np.arcsin(u[line >= line.max() - 3]))) <= widest

    is_peak = levels == maximum_filter(levels, 3)
    is_far = (abs(u) > edge + 1 / columns) | (abs(u[:, None]) > edge + 1 / rows)
    sidelobe = levels[is_peak & is_far].max() - levels.max()
    assert sidelobe <= -5
    assert hwbeam.figures(table)[0].peak_sidelobe_db == pytest.approx(sidelobe, abs=0.3)


@pytest.mark.parametrize(
    ("curve", "low", "high"), [(20, -10, 10), ({"kind": "cosecant", "from": 5, "to": 30}, 5, 30)]
)
@pytest.mark.slow
def test_rounding_leaves_no_lobe_in_a_default_transition(curve, low, high):
    table = table_of(grid(32), 6, shapes.Flat(az=curve))
    levels, (first, last) = cut(table), np.sin(np.radians([low, high]))
    is_peak = levels == maximum_filter(levels, 3)
    assert levels[is_peak & (abs(U - (first + last) / 2) > (last - first) / 2 + 1 / 32)].max() < -13
    assert levels[(first <= U) & (last >= U)].max() >= -0.05
    assert "transition" not in table.excitations[0].parameters
    assert 2 < table.excitations[0].parameters["default_transition"] < 20


def test_a_symmetric_beam_points_where_it_was_asked_beside_a_null():
    shape = "shape = { kind = 'flat', az_width = 4, nulls = [{ az = [28, 32], depth = 35 }] }"
    levels = cut(hwbeam.build(line_design(8, f"az = -20\n{shape}")))
    excess = np.maximum(10 ** (levels / 10) - 0.25, 0)
    assert math.degrees(math.asin(excess @ U / excess.sum())) == pytest.approx(-20, abs=0.3)


@pytest.mark.parametrize("transition", [None, 10])
def test_the_cost_has_the_gradient_that_it_states(transition):
    array, random = grid(6, 4), np.random.default_rng(0)
    nulls = [{"az": [60, 65], "depth": 30}]
    shape = shapes.Flat(az_width=40, el_width=30, transition=transition, nulls=nulls)
    conditions = Conditions(np.ones(24), effort=0.01)
    cost = Cost(array, shape.excitation_in(array, conditions), conditions, Focus(3, 2.5))
    radians, way = random.normal(0, 1.5, (2, 24))
    rise = cost(radians + 1e-6 * way)[0] - cost(radians - 1e-6 * way)[0]
    assert rise / 2e-6 == pytest.approx(cost(radians)[1] @ way, rel=1e-4)
