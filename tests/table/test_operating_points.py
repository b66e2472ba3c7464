"""Whatever radiates a row takes that row's operating point."""

import math
from dataclasses import replace

import numpy as np
import pytest

import hwbeam
from hwbeam.table import OperatingPoint
from support import grid, table_of


def test_each_row_is_radiated_at_its_own_operating_point():
    table = table_of(grid(32, 1, 0.25), 12, az=[30, 30])
    weaker = replace(table.shifter, calibration=hwbeam.Calibration(np.zeros(32), np.full(32, -3)))
    table.points = (*table.points, OperatingPoint(table.array.at_frequency("10.5 GHz"), weaker))
    table._point_of_row = [0, 1]
    first, second = hwbeam.figures(table)
    squinted = math.degrees(math.asin(0.5 / 1.05))
    assert (first.centre_az_deg, second.centre_az_deg) == pytest.approx((30, squinted), abs=0.01)
    assert (first.gain_db, second.gain_db) == pytest.approx((0, -3), abs=0.01)
    assert hwbeam.pattern(table, 1).db(squinted) == pytest.approx(-3, abs=0.01)
