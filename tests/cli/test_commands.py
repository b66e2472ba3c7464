import json
import subprocess
import sys
from pathlib import Path

import pytest

import hwbeam
from support import design, needs_pty, run, sim_process, write


def test_help_is_light():
    command = [sys.executable, "-X", "importtime", "-m", "hwbeam", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"scipy", "matplotlib", "numpy", "pyvisa"}


def test_the_starter_design_works_and_is_never_overwritten():
    run("init")
    assert "verified" in run("flash", "design.toml").stdout
    assert "exists already" in run("init", status=2).stderr
    refusal = run("flash", "design.toml", "--address", "no-such-port", status=2)
    assert "does not state its sign" in refusal.stderr


@pytest.mark.parametrize("listen", [pytest.param("pty", marks=needs_pty), "tcp"])
@pytest.mark.slow
def test_a_table_survives_a_killed_simulator(listen):
    run("build", design(), "-o", "t.hwb")
    sim = ("hwlink", "--design", "design.toml", "--listen", listen, "--state", "memory")
    with sim_process(*sim, "--fault", "corrupt=0.002,seed=1") as (_, address):
        done = run("flash", "t.hwb", "--driver", "hwlink", "--address", address, "--trace")
        assert f"{address} > 0a" in done.stderr
        assert done.stdout == "Flashed and verified.\n"
    with sim_process(*sim) as (_, address):
        target = ("--driver", "hwlink", "--address", address)
        run("verify", "design.toml", *target)
        run("select", "scan[2]", *target, "--set", "baud=9600")
        run("read", "design.toml", *target, "-o", "back.hwb")
        assert Path("back.hwb").read_bytes() == Path("t.hwb").read_bytes()
        other = design("to = 30", "to = 45", "from = -30", "from = -15", name="other.toml")
        assert "'scan[0]' element 0" in run("verify", other, *target, status=1).stderr


def test_export_and_devices():
    run("export", design(), "-o", "t.json")
    assert len(json.loads(Path("t.json").read_text())["beams"]) == 5
    assert "hwlink" in run("devices").stdout


def test_statuses_tell_bad_input_from_a_link_fault():
    done = run("build", design("bits = 6", "bits = 0"), "-o", "t.hwb", status=2)
    assert (done.stdout, Path("t.hwb").exists()) == ("", False)
    run("flash", design(), "--driver", "hwlink", "--address", "no-such-port", status=3)


def test_an_input_is_never_overwritten():
    hwbeam.save(hwbeam.build(design()), "t.hwb")
    assert "would be lost" in run("export", "t.hwb", "-o", "./t.hwb", status=2).stderr


@pytest.mark.parametrize(
    ("device", "message"),
    [
        ("", "no device is named"),
        ("[[device]]\ndriver = 'hwlnk'\naddress = 'sim'", "line 16: .*did you mean 'hwlink'"),
        ("[[device]]\ndriver = 'hwlink'\naddress = 'sim'\nbuad = 1", "line 18: .*mean 'baud'"),
    ],
)
def test_device_sections_are_checked(device, message):
    with pytest.raises(hwbeam.InputError, match=message):
        hwbeam.flash(design(extra=device))


@pytest.mark.parametrize(
    ("state", "message"), [("design.toml", "not a simulator's state"), ("other", "5-bit")]
)
def test_a_foreign_state_file_is_refused_and_kept(state, message):
    hwbeam.simulate("hwlink", design("bits = 6", "bits = 5"), state=write("other", "")).close()
    source = design()
    before = Path(state).read_bytes()
    with pytest.raises(hwbeam.InputError, match=message):
        hwbeam.simulate("hwlink", source, state=state)
    assert Path(state).read_bytes() == before
