import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hwbeam
from hwbeam import InputError
from support import ROOT, example, reference, run, sim_process

ANGLES = np.arange(-60, 61, 1.5)
HEALTHY = (
    "phase_error = 180\ngain_error = 0.3\nsnr_db = 25",
    "snr_db = 50",
    'probe = { distance = "8 m" }',
    "",
)
NO_POSITIONER = ('positioner = { driver = "rotctld", address = "sim" }', "")


@pytest.mark.parametrize(
    "changes", [(), NO_POSITIONER], ids=["positioner", "beam swept past the probe"]
)
def test_a_measured_cut_is_the_beams_pattern(changes):
    source = example("lab/bench.toml", *HEALTHY, *changes)
    with hwbeam.open_bench(source) as bench:
        (cut,) = hwbeam.measure(bench, ["scan[2]"], ANGLES)
    sines = np.sin(np.radians(cut.angles_deg)) - np.sin(np.radians(20))
    expected = np.abs(np.sinc(8 * sines) / np.sinc(sines / 2))
    assert 10 ** (cut.measured_db / 20) == pytest.approx(expected, abs=0.03)
    assert 10 ** (cut.measured_db / 20) == pytest.approx(10 ** (cut.predicted_db / 20), abs=0.002)
    assert (cut.peak_sidelobe_db, cut.width_3db_deg, cut.gain_db) == pytest.approx(
        (-13.1, 6.8, 0), abs=0.6
    )
    assert cut.pointing_error_deg < 0.1
    # A swapped cable does not show at a fixed probe, so such a cut proves nothing of the table.
    assert cut.verdict.outcome == ("not checked" if changes else "met")
    assert bool(cut.misses) == bool(changes)


def test_a_pulse_pair_is_measured_as_its_mean():
    shape = "az = 0\nshape = { kind = 'pulse-pair', az_width = 30 }\neffort = 0.1"
    with hwbeam.open_bench(
        example("lab/bench.toml", *HEALTHY, "az = [-20, 0, 20]", shape)
    ) as bench:
        (cut,) = hwbeam.measure(bench, angles=ANGLES)
    assert cut.peak_sidelobe_db < -30


def test_hardware_of_the_other_sign_fails_its_pointing():
    source = example("lab/bench.toml", *HEALTHY, extra="sign = 'lag'")
    with hwbeam.open_bench(source) as bench:
        (cut,) = hwbeam.measure(bench, ["scan[0]"], ANGLES)
    assert cut.pointing_error_deg == pytest.approx(40, abs=0.3)
    assert "pointing error" in cut.misses[-1]


def test_an_interrupted_run_goes_on_where_it_was():
    source, calls = example("lab/bench.toml", *HEALTHY, *NO_POSITIONER), []

    def listen():
        calls.append(None)
        if len(calls) == 30:
            raise KeyboardInterrupt
        return sum(reference.weights_of(bench.device.simulation.outputs, 6))

    with hwbeam.open_bench(source, receiver=listen) as bench:
        with pytest.raises(KeyboardInterrupt):
            hwbeam.measure(bench, ["scan[1]"], ANGLES, output="m.csv")
        assert not Path("m.csv").exists()
        with Path("m.csv.partial").open("a") as file:
            file.write("(0.5+")  # as after a power cut
        with pytest.raises(InputError, match="another run; .* --restart"):
            hwbeam.measure(bench, ["scan[0]"], ANGLES, output="m.csv")
        with pytest.warns(hwbeam.HwbeamWarning, match="resuming with the 29 readings"):
            hwbeam.measure(bench, ["scan[1]"], ANGLES, output="m.csv")
    assert len(calls) == 12 + len(ANGLES) + 1  # the reference, the cut, and the one cut off
    rows = list(csv.DictReader(Path("m.csv").read_text().splitlines()))
    assert [float(row["az_deg"]) for row in rows] == ANGLES.tolist()
    assert all(
        abs(float(row["measured_db"]) - float(row["predicted_db"])) < 0.01
        for row in rows
        if float(row["predicted_db"]) > -100
    )
    assert not Path("m.csv.partial").exists()


@pytest.mark.slow
def test_the_lab_loop_from_the_command_line_against_a_served_bench():
    source, options = (
        example("lab/bench.toml"),
        ("--beam", "scan[1]", "--angles=-45:45:1.5", "-o", "m.csv"),
    )
    with sim_process("bench", "--design", source) as (process, device):
        receiver, positioner = (process.stdout.readline().strip() for _ in range(2))
        lab = ("--address", device, "--receiver", receiver, "--positioner", positioner)
        assert "FAIL" in run("measure", source, *options, *lab, status=1).stdout
        assert 'calibration = "cal.csv"' in run("calibrate", source, "-o", "cal.csv", *lab).stdout
        source = example("lab/bench.toml", "# calibration", "calibration")
        assert "pass" in run("measure", source, *options, *lab).stdout
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")


def test_the_example_script_gains_from_its_calibration():
    script = ROOT / "examples" / "lab" / "calibrate_and_scan.py"
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    gains = [float(line.split()[-2]) for line in done.stdout.splitlines()[1:]]
    assert len(gains) == 3
    assert min(gains) > 5
