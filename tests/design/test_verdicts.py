"""Only a requirement that is met passes, wherever the table goes."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest

import hwbeam
from hwbeam import HwbeamWarning, InputError, RequirementError
from support import design, example, fir_table, reference, run, write

SCAN = "az = { from = -30, to = 30, step = 15 }"


def line(columns, beam, *changes, asks=""):
    size = ("columns = 8", f"columns = {columns}", "rows = 4", "rows = 1")
    return design(*size, SCAN, beam, *changes, extra=f"\n[requirements]\n{asks}\n")


def outcomes(source, **options):
    (beam,) = hwbeam.describe(source, **options)["beams"]
    return {check["requirement"]: check["outcome"] for check in beam["checks"]}


@pytest.mark.parametrize(
    ("asks", "outcome"),
    [
        ("sidelobe = -13", "met"),
        ("sidelobe = -13.3", "missed"),
        ("az_width = [6, 6.5]", "met"),
        ("az_width = [6.5, 7]", "missed"),
        ("az_width = 6", "missed"),
        ("width = 7", "met"),
        ("el_width = 90", "not checked"),
        ("null_depth = 30", "not checked"),
    ],
)
def test_each_requirement_is_met_missed_or_not_checked(asks, outcome):
    source = line(16, "az = 0", asks=asks)  # 6.35 degrees wide, with sidelobes of -13.15 dB
    assert list(outcomes(source).values()) == [outcome]
    if outcome == "met":
        assert hwbeam.build(source).verdict == hwbeam.Verdict(met=1)
    else:
        with pytest.raises(RequirementError, match="missed" if outcome == "missed" else outcome):
            hwbeam.build(source)


def test_a_width_that_runs_off_the_horizon_can_miss_but_not_meet():
    narrow = ("0.5 l", "0.3 l")
    assert outcomes(line(8, "az = 80", *narrow, asks="width = 90")) == {"width": "not checked"}
    assert outcomes(line(8, "az = 80", *narrow, asks="width = 10")) == {"width": "missed"}


@pytest.mark.parametrize(
    "asks", ["width = [9, 3]", "width = -1", "width = [1, 2, 3]", "width = true"]
)
def test_a_width_must_be_a_range(asks):
    with pytest.raises(InputError, match=r"line \d+: requirements.width"):
        hwbeam.build(line(16, "az = 0", asks=asks))


def test_a_beam_without_sidelobes_meets_any_limit():
    assert hwbeam.build(line(2, "az = 0", "0.5 l", "0.4 l", asks="sidelobe = -60")).verdict.passed


def test_amplitudes_that_nothing_sets_are_in_no_figure():
    shape = "shape = { kind = 'profile', az = 10, amplitude_smoothing = 1.0 }"
    with pytest.warns(HwbeamWarning), pytest.raises(RequirementError, match=r"sidelobe -1\d\."):
        hwbeam.build(line(8, shape, asks="sidelobe = -20"))


def test_the_mirror_lobe_of_a_huge_aperture_is_found():
    sizes = ("columns = 8", "columns = 400", "rows = 4", "rows = 400", "bits = 6", "bits = 1")
    with pytest.raises(RequirementError, match=r"sidelobe 0\.00\d dB is above -5"):
        hwbeam.build(design(*sizes, SCAN, "az = 40", extra="\n[requirements]\nsidelobe = -5"))


def test_a_sky_too_large_to_search_is_not_checked():
    points = np.random.default_rng(0).uniform(-4e3, 4e3, (200, 2))
    write("p.csv", "x_lambda,y_lambda\n" + "".join(f"{x},{y}\n" for x, y in points))
    lattice = 'layout = "rectangular"\ncolumns = 8\nrows = 4\nspacing = "0.5 lambda"'
    source = design(lattice, 'layout = "file"\nfile = "p.csv"', SCAN, "requirements.sidelobe = -3")
    with pytest.raises(RequirementError, match="sidelobe not checked: the sky is too large"):
        hwbeam.build(source)


def test_what_was_measured_does_not_hold_at_another_frequency():
    write("states.csv", "phase\n" + "".join(f"{k * 360 / 64}\n" for k in range(64)))
    source = line(16, "az = 20", "bits = 6", "bits = 6\nstates = 'states.csv'", asks="gain = -1")
    assert outcomes(source, frequency="10 GHz") == {"gain": "met"}
    with pytest.warns(HwbeamWarning, match="measured states for 10 GHz alone"):
        assert outcomes(source, frequency="10.2 GHz") == {"gain": "not checked"}
    with pytest.warns(HwbeamWarning, match="10 GHz alone"):
        hwbeam.pattern(source, frequency="10.2 GHz")


@pytest.mark.parametrize(("element", "power"), [("'isotropic'", 0), ("{ kind = 'cosine' }", 1)])
def test_a_grating_lobe_warning_gives_its_level(element, power):
    source = line(32, "az = [0, 30, 35]", '0.5 lambda"', f'0.7 lambda"\nelement = {element}')
    with pytest.warns(HwbeamWarning, match=r"'scan\[1\]', 'scan\[2\]'.*peak of 'scan") as caught:
        table = hwbeam.build(source)
    row = 2 if "peak of 'scan[2]'" in str(caught[0].message) else 1
    u = np.linspace(-1, 1, 20001)[1:-1]
    levels = reference.cut_db(table.array.centred, reference.weights_of(table.words[row], 6), u)
    levels += 5 * power * np.log10(1 - u**2)
    assert f"reaches {levels[u < 0].max() - levels[u > 0].max():z.1f} dB" in str(caught[0].message)


def test_the_half_behind_a_deep_array_is_said_to_be_left_out():
    points = np.indices((3, 3, 3)).reshape(3, -1).T * 0.5
    write("p.csv", "x_lambda,y_lambda,z_lambda\n" + "".join(f"{x},{y},{z}\n" for x, y, z in points))
    lattice = 'layout = "rectangular"\ncolumns = 8\nrows = 4\nspacing = "0.5 lambda"'
    beam = "az = 30\nel = 10\nrequirements.sidelobe = -9"
    with pytest.warns(HwbeamWarning, match="other half") as caught:
        table = hwbeam.build(design(lattice, 'layout = "file"\nfile = "p.csv"', SCAN, beam))
    weights = reference.weights_of(table.words[0], 6)
    behind = max(
        abs(reference.far_field(points, weights, az, el))
        for az in range(90, 271, 2)
        for el in range(-30, 31, 2)
    )
    assert f"{20 * np.log10(behind / 27):.1f} dB" in str(caught[0].message)


@pytest.fixture
def near_miss():
    """A table file whose beam misses its sidelobe."""
    hwbeam.save(hwbeam.build(line(16, "az = 0", asks="sidelobe = -20"), check=False), "t.hwb")
    return "t.hwb"


def test_a_table_file_keeps_its_requirements_and_its_verdict(near_miss):
    table = hwbeam.load(near_miss)
    assert table.requirements == ({"sidelobe": -20},)
    assert (table.verdict.outcome, bool(table.verdict)) == ("missed", False)
    assert table.verdict.lines == ["'scan': sidelobe -13.147 dB is above -20"]
    shown = json.loads(run("show", near_miss, "--json").stdout)
    assert (shown["verdict"], shown["misses"]) == ("missed", table.verdict.lines)
    hwbeam.report(near_miss, "r.html")
    assert "Requirements are missed by 1 beam" in Path("r.html").read_text()


def test_an_export_that_drops_a_failed_verdict_says_so(near_miss):
    with pytest.warns(HwbeamWarning, match="t.json does not keep"):
        hwbeam.export(hwbeam.load(near_miss), "t.json")


def test_only_a_file_that_needs_it_has_version_2(near_miss):
    hwbeam.save(design(), "plain.hwb")
    heads = (Path(name).read_bytes() for name in ("plain.hwb", near_miss))
    assert [struct.unpack_from("<I", head, 8)[0] for head in heads] == [1, 2]


@pytest.mark.parametrize(
    "command",
    [
        ("flash", "t.hwb", "--driver", "hwlink", "--address", "sim"),
        ("select", "0", "t.hwb", "--driver", "hwlink", "--address", "sim"),
        ("export", "t.hwb", "-o", "t.bin"),
    ],
    ids=lambda command: command[0],
)
def test_a_table_file_is_held_to_its_verdict(near_miss, command):
    assert "t.hwb: what it asks is missed" in run(*command, status=1).stderr
    assert not Path("t.bin").exists()


def test_a_device_refuses_what_has_not_passed_unless_told(near_miss):
    table = hwbeam.load(near_miss)
    with hwbeam.connect("hwlink", "sim") as device:
        for attempt in (lambda: device.flash(table), lambda: device.select(0, near_miss)):
            with pytest.raises(RequirementError):
                attempt()
        assert device.flash(table, ignore_requirements=True).verified
        device.select(0, table, ignore_requirements=True)
    run("flash", near_miss, "--driver", "hwlink", "--address", "sim", "--ignore-requirements")


def test_select_writes_nothing_that_flash_would_refuse():
    source = example("devices/pe44820.toml", extra="\n[requirements]\nsidelobe = -60\n")
    assert "sidelobe" in run("select", "0", source, status=1).stderr
    run("select", "0", source, "--ignore-requirements")


def test_the_table_of_an_error_is_flashed_only_with_a_warning():
    with pytest.raises(RequirementError) as caught:
        hwbeam.build(line(16, "az = 0", asks="sidelobe = -20"))
    assert caught.value.table.verdict.outcome == "missed"
    with pytest.warns(HwbeamWarning, match="sidelobe -13.147 dB is above -20") as warned:
        report = hwbeam.flash(caught.value.table, "hwlink", "sim")
    assert len(warned) == 1
    assert report.verified
    assert "has not been found to meet its requirements" in report.note


def test_pytest_fails_on_anything_but_met(near_miss):
    hwbeam.testing.assert_meets_requirements(line(16, "az = 0", asks="sidelobe = -13"))
    with pytest.raises(AssertionError, match="sidelobe -13.147 dB is above -20"):
        hwbeam.testing.assert_meets_requirements(near_miss)
    with pytest.raises(AssertionError, match="el_width not checked"):
        hwbeam.testing.assert_meets_requirements(line(16, "az = 0", asks="el_width = 20"))
    with pytest.raises(AssertionError, match="no requirements"):
        hwbeam.testing.assert_meets_requirements(design())


def test_a_filter_keeps_its_max_error():
    hwbeam.save(fir_table(max_error=0.4), "f.hwb")
    table = hwbeam.load("f.hwb")
    assert (table.requirements, table.verdict) == (({"max_error": 0.4},), hwbeam.Verdict(met=1))
    assert hwbeam.describe("f.hwb")["filters"][0]["verdict"] == "met"
