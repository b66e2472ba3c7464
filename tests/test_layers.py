"""`make lint` checks the layers inside hwbeam/. This checks the two folders beside it."""

import re

from support import ROOT


def imports(folder, pattern):
    texts = (path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob(pattern))
    return {
        name
        for text in texts
        for name in re.findall(r"^\s*(?:from|c?import) ([\w.]+)", text, re.MULTILINE)
    }


def test_devices_know_no_maths():
    ours = {name.split(".")[1] for name in imports("devices", "*.py") if name.startswith("hwbeam.")}
    assert ours <= {"base", "hardware", "lab", "table"}
    assert {name for name in imports("devices", "*.py") if ".lab" in name} <= {
        "hwbeam.lab",
        "hwbeam.lab.instruments",
    }


def test_the_package_finds_drivers_only_through_entry_points():
    assert not {name for name in imports("hwbeam", "*.py") if "devices" in name.split(".")}


def test_kernels_import_nothing():
    assert {name.split(".")[0] for name in imports("ext", "*.pyx")} == {"cython", "libc"}
