import pytest

import hwbeam
from hwbeam.testing import assert_beam_is_live, assert_holds


@pytest.mark.hwbeam_needs("stored-beams", "read-back")
def test_the_table_is_flashed_and_selected(hwbeam_device, hwbeam_table):
    hwbeam_device.flash(hwbeam_table)
    assert_holds(hwbeam_device, hwbeam_table)
    hwbeam_device.select("scan[5]", hwbeam_table)
    assert_beam_is_live(hwbeam_device, hwbeam_table, "scan[5]")


@pytest.mark.hwbeam_needs("positioner")
def test_a_measured_beam_meets_the_requirements(hwbeam_bench):
    (cut,) = hwbeam.measure(hwbeam_bench, ["scan[5]"], range(-60, 61, 2))
    assert not cut.misses
