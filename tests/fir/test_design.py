import numpy as np
import pytest
from scipy.optimize import linprog

import hwbeam
from hwbeam import HwbeamWarning, InputError, RequirementError
from hwbeam.fir import minimax
from hwbeam.fir.problem import Problem
from hwbeam.fir.regions import regions
from support import ROOT, design, fir_table

WIDEBAND = (ROOT / "examples" / "wideband.toml").read_text()


def figures(*arguments, **keys):
    return hwbeam.fir_figures(fir_table(*arguments, **keys))[0]


@pytest.mark.parametrize(
    ("az", "mu", "multipliers", "dense", "sparse"),
    [
        (30, 0.05, 72, 0.08795, 0.1364),
        (-26, 0.05, 75, 0.08792, 0.1247),
        (28, 0.05, 70, 0.08770, 0.1465),
        (45, 0.05, 61, 0.09207, 0.1388),
        ([-26, 28], 0.1, 81, 0.13023, 0.1434),
        ([-45, 0, 45], 0.02, 81, 0.13237, 0.1363),
    ],
)
def test_the_papers_filters(az, mu, multipliers, dense, sparse):
    assert figures(15, 65, 24, az=az).error == pytest.approx(dense, abs=6e-6)
    found = figures(15, 65, 24, az=az, mu=mu, multipliers=multipliers)
    assert found.error == pytest.approx(sparse, abs=6e-5)
    assert (found.multipliers, found.adders) == (multipliers, 2 * multipliers - 2)
    assert found.fine_error > found.error
    assert [each.mean_az_deg for each in found.directions] == pytest.approx(np.ravel(az), abs=1.2)


@pytest.mark.parametrize(("bits", "error"), [(12, 0.1366), (8, 0.1391), (6, 0.1516)])
def test_the_papers_threshold_and_what_rounding_costs(bits, error):
    table = fir_table(15, 65, bits, az=30, threshold=0.007144)
    grid, found = regions(table.array, 65, table.filters[0].passbands), hwbeam.fir_figures(table)[0]
    assert (grid.is_pass.sum(), grid.is_stop.sum(), found.multipliers) == (449, 18211, 72)
    assert found.error == pytest.approx(error, abs=2e-4)
    assert np.array_equal(table.taps, table.taps[:, ::-1, ::-1])
    assert np.abs(table.taps).max() == 2 ** (bits - 1) - 1


@pytest.mark.parametrize(("elements", "taps"), [(5, 9), (4, 9), (5, 8), (4, 8)])
@pytest.mark.parametrize("mu", [0, 0.1])
def test_the_solver_agrees_with_highs_on_a_matrix_built_plainly(elements, taps, mu):
    table = fir_table(elements, taps, transition=0.3, grid=(31, 21), stop_weight=2.5)
    grid = regions(table.array, taps, table.filters[0].passbands)
    indices = [
        (n - (elements - 1) / 2, k - (taps - 1) / 2) for n in range(elements) for k in range(taps)
    ]
    points = np.argwhere(grid.weight)
    weight, free = grid.weight[grid.weight > 0], (len(indices) + 1) // 2
    matrix = np.array(
        [[np.cos(grid.wx[i] * n + grid.wt[j] * k) for n, k in indices[:free]] for i, j in points]
    )
    matrix, target = matrix * weight[:, None], grid.target[grid.weight > 0] * weight
    ones = np.ones((len(target), 1))
    oracle = linprog(
        [mu] * 2 * free + [1],
        np.block([[matrix, -matrix, -ones], [-matrix, matrix, -ones]]),
        np.concatenate([target, -target]),
    )
    values = minimax.solve(Problem(grid, elements, taps), cost=mu).values
    reached = np.abs(matrix @ values - target).max() + mu * np.abs(values).sum()
    assert reached == pytest.approx(oracle.fun, rel=1e-6)


def test_a_solve_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(minimax, "_MOST_ITERATIONS", 4)
    with pytest.raises(InputError, match="did not converge"):
        fir_table()


def test_weights_trade_the_passband_for_the_stopband():
    even, weighted = figures(), figures(stop_weight=5)
    assert weighted.stopband_db < even.stopband_db - 3
    assert weighted.passband_ripple_db > even.passband_ripple_db


def test_max_error_finds_the_least_count_and_a_search_finds_fewer():
    plain = figures(max_error=0.16)
    assert plain.error <= 0.16 < figures(multipliers=plain.multipliers - 1).error
    searched = figures(max_error=0.16, method="search", effort=0.3)
    assert searched.error <= 0.16
    assert searched.multipliers < plain.multipliers


def test_the_search_beats_the_paper_on_its_own_case():
    found = figures(15, 65, az=30, multipliers=72, method="search", effort=0.35)
    assert (found.error <= 0.124, found.multipliers) == (True, 72)


@pytest.mark.parametrize("bits", [4, 6])
def test_few_bits_are_searched_too(bits):
    plain, searched = (
        figures(bits=bits, multipliers=25, method=how, effort=0.1) for how in ("two-step", "search")
    )
    assert searched.error < 0.97 * plain.error
    assert searched.multipliers <= 25


def test_the_window_baseline_points_right_and_ripples_as_in_the_paper():
    found = figures(15, 65, az=30, method="window", multipliers=72)
    assert found.directions[0].mean_az_deg == pytest.approx(30, abs=0.5)
    assert found.directions[0].ripple_db == pytest.approx(11.08, abs=1)


def test_a_bank_has_one_scale_and_keeps_each_max_error():
    table = fir_table(bits=7, bank=[{"az": -40, "max_error": 0.2}, {"az": 40, "half_angle": 12}])
    assert table.filters[0].scale == table.filters[1].scale
    assert hwbeam.fir_figures(table)[0].error <= 0.2


@pytest.mark.parametrize("elements", [8, 9])
def test_wide_spacing_warns_of_aliasing_and_still_points(elements):
    with pytest.warns(HwbeamWarning, match=r"spatial aliasing: above 1\.97"):
        found = figures(elements, 31, az=45, spacing="89 mm")
    assert found.error < 0.2
    assert found.directions[0].mean_az_deg == pytest.approx(45, abs=1.5)


def test_an_error_that_cannot_be_reached_reports_the_least():
    with pytest.raises(RequirementError, match=r"least error reached is 0\.\d+, above max_error"):
        fir_table(max_error=0.001)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.8 GHz", "3.1 GHz", "line 7: fir: .*past the Nyquist frequency of 3 GHz"),
        ("az = 28", "az = -23", r"filter\[1\]: the directions -26 .* too close"),
        ("az = 28", "az = [28, 30]", "too close"),
        ("taps = 65", "taps = 600", "4,500 free FIR coefficients is past the limit of 4,096"),
        ("bits = 16", "bits = 3", r"fir\.bits: 3 is not valid"),
        ("multipliers = 75", "multipliers = 500", "only 488 free values"),
        ("multipliers = 75", "method = 'search'", "needs a budget"),
        ("multipliers = 75", "multipliers = 75\nthreshold = 1", "keep one of the two"),
        ("multipliers = 75", "threshold = 9", "leaves no tap"),
        ('"right"', '"left"', "two filters are named 'left'"),
        ('"linear"', '"rectangular"\nrows = 2', "evenly spaced along x"),
        ("columns = 15", "columns = 15\nspacing = '0.5 lambda'", "needs a frequency"),
        ("[fir]", "[shifter]\nbits = 6\n[fir]", "has no use for this"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(old, new, message):
    with pytest.raises(InputError, match=rf"^design\.toml: .*{message}"):
        hwbeam.build(design(old, new, base=WIDEBAND))
