"""A release's own snippets and examples, run against today's code."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import hwbeam
from support import ROOT, design, tool, write
from support.manual import blocks, install, is_runnable, run_blocks, run_served_session
from support.releases import RELEASES, cases

each_release = pytest.mark.parametrize("release", RELEASES, ids=str)


def blocks_of(release, page):
    return blocks(release.files[f"manual/{page}"].decode())


def today(name):
    return (ROOT / name).read_bytes() if (ROOT / name).is_file() else b""


def pages_to_run(release):
    """test_docs.py runs a page whose code and examples are still today's."""
    has_same_examples = all(release.files[n] == today(n) for n in release.under("examples"))
    yield "docs/firmware.md"  # always, since an empty list of parameters is a skip
    for page in (name.removeprefix("manual/") for name in release.under("manual")):
        old = blocks_of(release, page)
        is_same = has_same_examples and old == blocks(today(page).decode())
        if is_runnable(old, Path(page).name) and not is_same:
            yield page


@pytest.mark.parametrize(("release", "page"), cases(pages_to_run), ids=str)
@pytest.mark.slow
def test_commands_and_snippets_run(release, page):
    release.unpack("examples")
    found = blocks_of(release, page)
    if page == "docs/firmware.md":  # its commands serve until they are stopped
        found = [block for block in found if block[0] == "python"]
    assert found
    run_blocks(found, page)
    if page == "docs/devices.md":
        run_served_session(found)


@each_release
def test_the_manuals_driver_works(release, monkeypatch):
    # A name of its own, or Python would reuse the module of another test.
    module = "acme_" + re.sub(r"\W", "_", release.version)
    write(f"{module}.py", dict(blocks_of(release, "docs/drivers.md"))["python"])
    install(monkeypatch, f"acme = {module}:Acme")
    table = hwbeam.build(design())
    with hwbeam.connect("acme", "sim") as device:
        device.select("scan[1]", table)
        assert device.simulation.outputs.tolist() == table.words[1].tolist()


@each_release
@pytest.mark.parametrize(
    ("script", "said"), [("demo.py", "track[1]"), ("lab/calibrate_and_scan.py", "At  40 degrees")]
)
def test_the_example_scripts_run(release, script, said, capsys):
    release.unpack("examples")
    runpy.run_path(f"examples/{script}", run_name="__main__")
    assert said in capsys.readouterr().out


@each_release
@pytest.mark.slow
def test_the_example_project_passes(release, monkeypatch):
    release.unpack("examples")
    monkeypatch.delenv("HWBEAM_REAL", raising=False)
    command = [sys.executable, "-m", "pytest", "--strict-markers"]
    done = subprocess.run(command, cwd="examples/ci-project", capture_output=True, text=True)
    assert re.search(r"= \d+ passed(, \d+ warnings?)? in", done.stdout), done.stdout


@each_release
def test_a_boards_own_c_still_compiles(release):
    release.unpack("firmware")
    hwbeam.write_firmware("today")
    write("port.c", dict(blocks_of(release, "docs/firmware.md"))["c"])
    gcc = [tool("gcc"), "-std=c99", "-Werror=implicit-function-declaration", "-I", "today"]
    core = Path("today").glob("hwlink*.c")
    for files in (["-fsyntax-only", "port.c"], ["firmware/ports/host.c", *core]):
        done = subprocess.run([*gcc, *files], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
