import warnings

import numpy as np
import pytest

import hwbeam
from hwbeam import HwbeamWarning, UPlane
from support import design, grid, reference, table_of


def test_the_support_is_every_direction_less_every_scan_at_any_frequency():
    plane = UPlane((-10, 40), (5, 30), top_frequency=1.2)
    rng = np.random.default_rng(0)
    scans = [reference.direction(*each)[:2] for each in rng.uniform((-10, 5), (40, 30), (4000, 2))]
    points = rng.uniform(-2.2, 2.2, (1500, 2))
    nearest = np.linalg.norm(points[:, None] / 1.2 + scans, axis=2).min(axis=1)
    is_clear = np.abs(nearest - 1) > 0.02
    assert np.array_equal(plane.contains(*points.T)[is_clear], (nearest < 1)[is_clear])


def test_one_map_gives_the_pattern_of_any_scan():
    array, shape = grid(8, 6), hwbeam.shapes.Chirp(az_width=40)
    du, dv, factor = UPlane((-25, 25), (-25, 25)).map(array, shape.taper(array).weights)
    u0, v0, _ = reference.direction(20, -15)
    steered = hwbeam.pattern(table_of(array, 16, shape, 20, -15.0), ideal=True).uv(du + u0, dv + v0)
    is_visible = ~np.isnan(steered)
    assert factor[is_visible] == pytest.approx(steered[is_visible], abs=1e-8)
    assert np.isnan(factor[0, 0])


@pytest.mark.parametrize(
    ("layout", "rows", "spacing", "az", "shape", "is_visible"),
    [
        ("rectangular", 4, 0.5, 89, "'pencil'", False),
        ("rectangular", 4, 0.7, 25, "'pencil'", False),
        ("rectangular", 4, 0.7, 26, "'pencil'", True),
        ("rectangular", 4, 0.7, 20, "{ kind = 'chirp', az_width = 20 }", True),
        ("linear", 1, 1.01, 0, "'pencil'", True),
        ("triangular", 4, 0.577, 89, "'pencil'", False),
        ("triangular", 4, 1.1, 0, "'pencil'", False),
        ("triangular", 4, 1.2, 0, "'pencil'", True),
    ],
)
def test_build_warns_of_a_grating_lobe(layout, rows, spacing, az, shape, is_visible):
    source = design(
        *("rectangular", layout, "rows = 4", f"rows = {rows}", "0.5 lambda", f"{spacing} lambda"),
        *("{ from = -30, to = 30, step = 15 }", f"{az}\nshape = {shape}"),
    )
    with warnings.catch_warnings(record=True, action="always", category=HwbeamWarning) as caught:
        hwbeam.build(source)
    assert ["grating lobe is visible in 'scan'" in str(each.message) for each in caught] == [
        True
    ] * is_visible
