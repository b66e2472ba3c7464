import pytest

import hwbeam
from hwbeam import InputError
from support import wire


@pytest.mark.parametrize(
    ("settings", "words", "expected"),
    [
        ({"preset": "pe44820", "addresses": [1, 0, 3]}, [1, 64, 146], ["1008", "0050", "092c"]),
        ({"preset": "PE44820", "padding": "back"}, [64], ["0280"]),
        ({"preset": "maps-010164"}, [16], ["10"]),
        ({"preset": "maps-010164"}, [1, 2, 63], ["03f081"]),
        ({"preset": "maps-010164", "daisy_chain": False}, [1, 2], ["01", "02"]),
        ({"bits": 4, "address_bits": 2, "address_first": True}, [5, 9], ["05", "19"]),
        ({"bits": 2, "code_bits": 4, "codes": [0, 1, 3, 7], "bit_order": "lsb"}, [3, 1], ["8e"]),
    ],
)
def test_the_bytes_and_what_the_registers_latch(settings, words, expected):
    with hwbeam.connect("spi-shifter", "sim", **settings) as device, wire() as sent:
        device.set_words(words)
        assert [each[7:].hex() for each in sent if each[0] == 0x13] == expected
        assert device.simulator.outputs.tolist() == words


@pytest.mark.parametrize(
    ("settings", "words", "message"),
    [
        ({"preset": "pe4482"}, [0], "did you mean 'pe44820'"),
        ({}, [0], "bits: this is missing"),
        ({"bits": 2, "codes": [0, 1, 2, 4]}, [0], "4 codes of 2 bits"),
        ({"preset": "pe44820", "addresses": [16]}, [0], "fit 4 address_bits"),
        ({"preset": "pe44820"}, [0] * 17, "each of 16 elements"),
        ({"bits": 6, "count": 3}, [0] * 4, "each of 3 elements"),
    ],
)
def test_what_does_not_fit_is_refused(settings, words, message):
    with (
        pytest.raises(InputError, match=message),
        hwbeam.connect("spi-shifter", "sim", **settings) as device,
    ):
        device.set_words(words)
