"""A release's designs build, its files open whole, and its exports are written again."""

import json
import tomllib
from pathlib import Path

import pytest

import hwbeam
from support import releases
from support.releases import RELEASES, assert_none, cases, lost

# Later versions may find more to warn of.
pytestmark = pytest.mark.filterwarnings("ignore::hwbeam.HwbeamWarning")


def each(names_of):
    return pytest.mark.parametrize(("release", "name"), cases(names_of), ids=str)


def contents(release):
    return json.loads(release.files["stored/contents.json"])


@each(lambda release: release.record("designs"))
def test_designs_build_and_closed_forms_keep_their_words(release, name):
    release.unpack("designs", "examples")
    assert_none(lost(release.record("designs")[name], releases.built(name)))


@each(lambda release: release.under("designs/hardware"))
def test_designs_with_every_key_of_the_drivers_and_the_bench_work(release, name):
    release.unpack("designs", "examples")
    assert hwbeam.flash(name).written
    if "bench" in tomllib.loads(release.files[name].decode()):
        with hwbeam.open_bench(name) as bench:
            assert abs(bench.reading_of(hwbeam.build(name).words[0])) > 0


@each(contents)
def test_tables_open_whole(release, name):
    release.unpack("stored")
    old = contents(release)[name]
    table = releases.opened(name, old["options"])
    assert_none(lost(old["content"], releases.content(table)))


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_the_files_of_a_calibration_open_whole(release):
    release.unpack("designs")
    found = {
        "calibration": hwbeam.Calibration.from_file("designs/data/calibration.csv", 8),
        "states": hwbeam.States.from_file("designs/data/states.csv", 8, 10e9),
    }
    found = {key: releases.offsets(value) for key, value in found.items()}
    assert_none(lost(release.record("outputs")["measured"], found, tolerance=1e-12))


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_a_simulators_memory_opens(release):
    release.unpack("stored")
    table = hwbeam.load("stored/pairs.hwb")
    with releases.simulator_for(table, state="stored/pairs.mem") as simulation:
        held = hwbeam.read(None, "hwlink", simulation.address)
    assert (held.digest, list(held.names)) == (table.digest, list(table.names))


@each(lambda release: release.record("outputs")["exports"])
def test_every_format_and_option_exports_the_same(release, name):
    release.unpack("stored")
    table = hwbeam.load(f"stored/{name}.hwb")
    old = {path: release.files[path] for path in release.under(f"exports/{name}")}
    new = {}
    for path, options in release.record("outputs")["exports"][name].items():
        Path(path).parent.mkdir(parents=True)
        new |= {out.as_posix(): out.read_bytes() for out in hwbeam.export(table, path, **options)}
    assert sorted(new) == sorted(old)
    old, new = ({path: releases.exported(path, side[path]) for path in old} for side in (old, new))
    assert_none(lost(old, new))


@each(lambda release: release.record("outputs")["images"])
def test_a_device_is_given_the_same_image(release, name):
    release.unpack("stored")
    image = releases.stored_image(hwbeam.load(f"stored/{name}.hwb"))
    old = release.record("outputs")["images"][name]
    assert image["words"] == old["words"]
    assert list(releases.lost(json.loads(old["labels"]), json.loads(image["labels"]))) == []
