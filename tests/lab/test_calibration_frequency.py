"""A calibration records its frequency, and use at another says so."""

import pytest

import hwbeam
from hwbeam import HwbeamWarning
from support import design, run, write

SMALL = ("columns = 8", "columns = 2", "rows = 4", "rows = 1", "bits = 6", "bits = 2")
SAID = r"was measured at 12\.5 GHz, and is used at 14\.2 GHz"


def at(frequency, keys=""):
    device = "[[device]]\ndriver = 'hwlink'\naddress = 'sim'"
    return design(*SMALL, "10 GHz", frequency, "[shifter]", f"[shifter]\n{keys}", extra=device)


@pytest.fixture
def result():
    with hwbeam.open_bench(at("12.5 GHz")) as bench:
        found = hwbeam.calibrate(bench, states=True)
    found.save("calibration.csv")
    found.save_states("states.csv")
    return found


@pytest.mark.parametrize("key", ["calibration", "states"])
@pytest.mark.parametrize(
    "use", [hwbeam.build, hwbeam.flash, lambda source: hwbeam.open_bench(source).close()]
)
def test_saved_files_warn_once_at_another_frequency(result, key, use):
    use(at("12500 MHz", f"{key} = '{key}.csv'"))
    with pytest.warns(HwbeamWarning, match=f"{key}.csv {SAID}") as caught:
        use(at("14.2 GHz", f"{key} = '{key}.csv'"))
    assert len(caught) == 1


def test_the_result_and_its_file_know_the_frequency(result):
    assert hwbeam.Calibration.from_file("calibration.csv", 2).frequency_hz == 12.5e9
    with pytest.warns(HwbeamWarning, match=f"the calibration {SAID}"):
        result.calibration.warn_unless_at(14.2e9)
    shown = run("show", at("14.2 GHz", "calibration = 'calibration.csv'"))
    assert "warning: calibration.csv was measured at 12.5 GHz" in shown.stderr


@pytest.mark.parametrize(
    ("text", "hertz"),
    [
        ("Freq (GHz);element;phase_deg\n12,5;0;0\n12,5;1;7", 12.5e9),
        ("element,phase_deg,gain_db\n0,0,0\n1,7,0", None),
        ("0\n7", None),
        ("phase_deg,frequency\n0,X band\n7,X band", None),
    ],
)
def test_users_files_read_with_or_without_a_frequency(text, hertz):
    found = hwbeam.Calibration.from_file(write("c.csv", text), 2)
    assert (found.phase_deg.tolist(), found.frequency_hz) == ([0, 7], hertz)


def test_rows_of_several_frequencies_are_said():
    with pytest.warns(HwbeamWarning, match="c.csv: its rows were measured at 9 GHz to 10 GHz"):
        hwbeam.Calibration.from_file(write("c.csv", "phase,frequency_ghz\n0,9\n7,10"), 2)
