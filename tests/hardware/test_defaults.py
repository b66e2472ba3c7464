"""Defaults that decide where words land are said, unless somebody stated them."""

import pytest

import hwbeam
from support import example, random_table, run


@pytest.mark.parametrize(
    ("driver", "bits", "keys", "said", "unsaid"),
    [
        ("adar1000", 7, {}, ['path = "tx"', "chips = [0]", "wiring", "gain = 127", "atten"], []),
        ("adar1000", 7, {"path": "tx", "gain": 127}, ["wiring"], ["path", "gain"]),
        ("spi-shifter", 6, {"bits": 6}, ["daisy_chain", "bit_order", "padding"], ["address"]),
        ("spi-shifter", 8, {"preset": "pe44820"}, ["addresses"], ["daisy", "bit_order"]),
        ("novatech409b", 14, {}, ["channels = [0, 1, 2, 3]"], []),
        ("novatech409b", 14, {"channels": [0, 1, 2, 3]}, [], ["defaults"]),
        ("hwlink", 6, {}, [], ["defaults"]),
    ],
)
def test_a_flash_names_the_defaults_that_it_used(driver, bits, keys, said, unsaid):
    note = hwbeam.flash(random_table(0, 1, 4, bits), driver, "sim", **keys).note
    assert [each for each in said + unsaid if each in note] == said


def test_keys_of_the_design_and_of_the_caller_both_count_as_stated():
    source = example("devices/adar1000.toml")
    assert "used: gain = 127, attenuator = false;" in hwbeam.flash(source).note
    assert hwbeam.flash(source, gain=127, attenuator=False).note == ""


def test_a_panel_says_on_which_boards():
    source = example("devices/two-boards.toml", "bits = 6", "bits = 7", '"hwlink"', '"adar1000"')
    assert "attenuator = false on board 0, 1;" in hwbeam.flash(source, chips=[0, 1]).note


def test_the_commands_say_them():
    hwbeam.save(table := random_table(0, 2, 4, 7), "t.hwb")
    with hwbeam.simulate("adar1000", table) as board:
        for words in ("flash", "verify", "select 1", "read -o held.json"):
            done = run(*words.split(), "t.hwb", "--driver", "adar1000", "--address", board.address)
            assert done.stderr.count('note: defaults were used: path = "tx"') == 1
