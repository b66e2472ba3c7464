import re
from pathlib import Path

import pytest

import hwbeam
from support import ROOT, design, write


def install(monkeypatch, entry):
    Path("acme-1.0.dist-info").mkdir()
    write("acme-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    write("acme-1.0.dist-info/entry_points.txt", f"[hwbeam.drivers]\n{entry}\n")
    monkeypatch.syspath_prepend(Path.cwd())


def test_the_manuals_driver_works_from_another_package(monkeypatch):
    page = (ROOT / "docs" / "drivers.md").read_text(encoding="utf-8")
    write("acme.py", re.search(r"```python\n(# acme.py.*?)```", page, re.DOTALL)[1])
    install(monkeypatch, re.search(r'acme = "(.*)"', page)[0].replace('"', ""))
    table = hwbeam.build(design())
    with hwbeam.connect("acme", "sim") as device:
        device.select("scan[1]", table)
        assert device.simulation.outputs.tolist() == table.words[1].tolist()


def test_a_broken_driver_spoils_only_itself(monkeypatch):
    install(monkeypatch, "acme = no_such_module:Driver")
    with pytest.raises(hwbeam.InputError, match="'acme' .* does not load"):
        hwbeam.connect("acme", "sim")
    hwbeam.connect("hwlink", "sim").close()
