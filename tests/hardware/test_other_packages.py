import re

import pytest

import hwbeam
from support import ROOT, design, write
from support.manual import install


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
