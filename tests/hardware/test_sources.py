"""Whatever takes a table takes the path of a design or of a table too."""

from pathlib import Path

import pytest

import hwbeam
from hwbeam import InputError
from hwbeam.testing import assert_beam_is_live, assert_holds, assert_same_words
from support import example

CALLS = {
    "flash": lambda device, source: device.flash(source),
    "verify": lambda device, source: device.verify(source),
    "read": lambda device, source: device.read(source),
    "select": lambda device, source: device.select("scan[1]", source),
    "assert_holds": assert_holds,
    "assert_beam_is_live": lambda device, source: assert_beam_is_live(device, source, "scan[1]"),
    "actual": lambda device, source: assert_same_words(source, device.read()),
    "expected": lambda device, source: assert_same_words(device.read(), source),
}


@pytest.mark.parametrize("name", ["two-boards", "adar1000"])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_source_is_taken_and_anything_else_is_refused(name, call):
    design = example(f"devices/{name}.toml")
    table = hwbeam.build(design)
    hwbeam.save(table, "t.hwb")
    hwbeam.export(table, "t.json")
    with hwbeam.open_devices(design) as device:
        device.flash(table)
        device.select(1)
        for source in (table, design, str(design), "t.hwb", Path("t.json")):
            call(device, source)
        with pytest.raises(InputError, match="is not a table"):
            call(device, table.words)
