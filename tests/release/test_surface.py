"""All that a release let programs name is still there. Additions pass."""

import importlib
import json
import re
from importlib.metadata import entry_points
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

import hwbeam
from hwbeam.table import Taper
from support import run, surface
from support.manual import command
from support.releases import RELEASES, assert_none, cases, header, lost, shown_keys

# Later versions may find more to warn of.
pytestmark = pytest.mark.filterwarnings("ignore::hwbeam.HwbeamWarning")
each_release = pytest.mark.parametrize("release", RELEASES, ids=str)


def test_the_first_release_is_among_the_records():
    assert "0.1.0" in map(str, RELEASES)


@each_release
def test_names_signatures_errors_and_entry_points(release):
    names = release.record("names")
    # A table is only ever a PhaseTable or a FirTable. Users do not derive from Table, so it may
    # gain abstract methods.
    table = names["hwbeam.Table"] | {"abstract": hwbeam.Table.__abstractmethods__}
    # A shape that defines `taper` gets `excitation` from it, as the tests below show.
    shape = names["hwbeam.shapes.Shape"]
    shape = shape | {"abstract": [*shape["abstract"], "excitation"]}
    names = names | {"hwbeam.Table": table, "hwbeam.shapes.Shape": shape}
    assert_none(each for path in names for each in surface.broken_name(path, names[path]))


LINE = hwbeam.Array.linear(4, spacing="0.5 lambda", frequency="10 GHz")


def test_a_shape_that_defines_only_taper_gives_its_words():
    class Ramp(hwbeam.shapes.Shape):
        kind: ClassVar[str] = "ramp"
        step: float

        def taper(self, array):
            return Taper(self.kind, self.step * np.arange(len(array)))

    generator = hwbeam.PhaseGenerator(LINE, 4, Ramp(step=3 / 16))
    # At 30 degrees, steering adds 6, 2, -2 and -6 sixteenths of a turn.
    assert generator.words([0, 30]).tolist() == [[0, 3, 6, 9], [6, 5, 4, 3]]


def test_a_shape_may_extend_taper_or_taper_in_through_super():
    class Flipped(hwbeam.shapes.Pencil):
        def taper(self, array):
            return Taper(self.kind, super().taper(array).turns + 0.5)

    class Turned(Flipped):
        def taper_in(self, array, setting):
            return Taper(self.kind, super().taper_in(array, setting).turns + setting.gains / 4)

    assert hwbeam.PhaseGenerator(LINE, 4, Flipped()).words().tolist() == [[8] * 4]
    assert hwbeam.PhaseGenerator(LINE, 4, Turned()).words().tolist() == [[12] * 4]


@each_release
def test_a_star_import_gives_the_names(release):
    for module in ("hwbeam", "hwbeam.shapes"):
        names = {name for name in release.record("names") if re.fullmatch(rf"{module}\.\w+", name)}
        starred = {f"{module}.{name}" for name in importlib.import_module(module).__all__}
        assert names - starred <= {"hwbeam.shapes.KINDS"}


@each_release
def test_attributes_and_methods_of_real_objects(release):
    release.unpack("designs", "examples", "stored")
    with surface.objects() as objects:
        broken = [
            each
            for label, old in release.record("objects").items()
            for each in surface.broken_object(label, objects[label], old)
        ]
    assert_none(broken)


@each_release
def test_commands_arguments_and_flags(release):
    assert_none(surface.broken_commands(release.record("commands"), surface.commands()))
    assert callable(entry_points(group="console_scripts")["hwbeam"].load())


@each_release
def test_exit_statuses(release):
    release.unpack("stored")
    device = ("stored/pairs.hwb", "--driver", "hwlink", "--address")
    assert run("verify", *device, "sim", status=1).stderr
    assert run("show", "absent.toml", status=2).stderr
    assert run("flash", *device, Path("absent-port").resolve(), status=3).stderr


@each_release
def test_fixtures_options_and_markers(release):
    assert set(release.record("plugin")) <= set(surface.plugin())


@pytest.mark.parametrize(
    ("release", "source"), cases(lambda release: release.record("outputs")["show"]), ids=str
)
def test_keys_of_show(release, source):
    release.unpack("designs", "stored")
    assert set(release.record("outputs")["show"][source]) - set(shown_keys(source)) == set()


@each_release
def test_headers_of_the_commands_files(release):
    release.unpack("designs", "stored")
    for line, (path, old) in release.record("outputs")["headers"].items():
        columns = old.split(",")  # more may follow
        assert header(line, path).split(",")[: len(columns)] == columns, line


@each_release
def test_exported_delays(release):
    release.unpack("stored")
    for options, old in release.record("outputs")["delays"].items():
        command("export", "stored/iq.hwb", "-o", "out.json", *options.split())
        assert_none(lost(old, json.loads(Path("out.json").read_bytes()), options, 1e-9))


@pytest.mark.parametrize(
    ("name", "kinds"), [("iq", "cuts uv words coverage uplane"), ("fir", "response beams taps")]
)
def test_kinds_of_plot(name, kinds):
    RELEASES[0].unpack("stored")
    for kind in kinds.split():
        hwbeam.plot(f"stored/{name}.hwb", f"{kind}.svg", kind=kind)
        assert b"<svg" in Path(f"{kind}.svg").read_bytes()


@pytest.mark.parametrize(
    ("new", "is_break"),
    [
        ("a, b=1, *, c=2, **more", False),
        ("a=0, b=1, d=3, *, e=4, c=2, **rest", False),
        ("a, b=1, c=2, **more", False),
        ("x, b=1, *, c=2, **more", True),
        ("a, d=3, b=1, *, c=2, **more", True),
        ("a, /, b=1, *, c=2, **more", True),
        ("a, *, b=1, c=2, **more", True),
        ("a, b, *, c=2, **more", True),
        ("a, b=1, *, c=3, **more", True),
        ("a, b=1, *, c=2, d, **more", True),
        ("a, b=1, **more", True),
        ("a, b=1, *, c=2", True),
    ],
)
def test_the_comparison_tells_additions_from_breaks(new, is_break):
    old = surface.parameters(lambda a, b=1, *, c=2, **more: None)
    assert surface.breaks_calls(old, surface.parameters(eval(f"lambda {new}: None"))) == is_break
