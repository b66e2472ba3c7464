"""An ADAR1000's `gain` key is the same in the figures, on the bench and in a calibration."""

import numpy as np
import pytest

import hwbeam
from hwbeam import HwbeamWarning, RequirementError
from support import design, reference

CODES = [32, 64, 96, 127, 127, 96, 64, 32]
DECIBELS = np.array([-9.3, -5.6, -2.9, 0, 0, -2.9, -5.6, -9.3])  # the manual's curve for rx
ONE_DEVICE = f"chips = [0, 1]\ngain = {CODES}"
PANEL = f"""elements = "7-4"
gain = {CODES[:3:-1]}
[[device]]
driver = "adar1000"
address = "sim"
path = "rx"
elements = "0-3"
gain = {CODES[:4]}"""


def tapered(keys=ONE_DEVICE):
    extra = f"""
[requirements]
sidelobe = -20
[bench]
positioner = "rotctld"
sim.snr_db = 70
[[device]]
driver = "adar1000"
address = "sim"
path = "rx"
{keys}
"""
    scan = "az = { from = -30, to = 30, step = 15 }"
    return design("rows = 4", "rows = 1", "bits = 6", "bits = 7", scan, "az = 10", extra=extra)


@pytest.mark.parametrize("keys", [ONE_DEVICE, PANEL], ids=["one device", "panel"])
def test_figures_bench_and_calibration_agree(keys):
    table = hwbeam.build(source := tapered(keys))
    weights = reference.weights_of(table.words[0], 7) * 10 ** (DECIBELS / 20)
    assert hwbeam.pattern(table).weights == pytest.approx(weights, abs=0.005)
    (found,) = hwbeam.figures(table)
    with hwbeam.open_bench(source) as bench:
        (cut,) = hwbeam.measure(bench, angles=range(-90, 91, 3))
        result = hwbeam.calibrate(bench)
    assert cut.verdict.passed
    assert (cut.peak_sidelobe_db, cut.gain_db) == pytest.approx(
        (found.peak_sidelobe_db, found.gain_db), abs=0.1
    )
    assert result.calibration.gain_db == pytest.approx(np.zeros(8), abs=0.05)
    assert "gains" not in hwbeam.flash(source).note


def test_a_table_is_judged_again_with_other_gains():
    hwbeam.save(tapered(), "t.hwb")
    assert hwbeam.load("t.hwb").shifter.device_gain_db == pytest.approx(DECIBELS, abs=0.05)
    keys = {"chips": [0, 1], "path": "rx"}
    for attempt in (
        lambda: hwbeam.flash("t.hwb", "adar1000", "sim", **keys),
        lambda: hwbeam.flash(tapered(), gain=127),
        lambda: hwbeam.flash("t.hwb", "hwlink", "sim"),
    ):
        with pytest.raises(
            RequirementError, match=r"(?s)with the gains.* -12\.\d+ dB is above -20"
        ):
            attempt()
    assert (
        "gains are not those"
        in hwbeam.flash("t.hwb", "adar1000", "sim", ignore_requirements=True, **keys).note
    )
    assert hwbeam.flash("t.hwb", "adar1000", "sim", gain=CODES, **keys).verified


def test_gains_that_cannot_be_read_are_said_to_be_left_out():
    with pytest.warns(HwbeamWarning, match="leave out any gains.*gain"):
        table = hwbeam.build(tapered("chips = [0, 1]\ngain = [1, 2, 3]"), check=False)
    assert table.shifter.device_gain_db is None
