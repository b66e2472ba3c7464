import pytest

from hwbeam import InputError
from hwbeam.base import units


@pytest.mark.parametrize(
    "text", ["10.3 GHz", "10,3 GHz", "10.3ghz", "10300 MHz", "1.03e10 Hz", " 10.3\u00a0GHz "]
)
def test_spellings_of_a_frequency_give_the_same_float(text):
    assert units.frequency("f", text) == 10.3e9


@pytest.mark.parametrize("text", ["0.5 λ", ".5 Lambda", "15 mm", "1,5cm", "15000 µm"])
def test_spellings_of_a_length(text):
    assert units.length("d", text, 0.03) == 0.015


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10.3", "a number and its unit"),
        ("10.3 GHzz", "did you mean 'ghz'"),
        ("1,300 MHz", "write 1300 or 1.300"),
        ("0 Hz", "above zero"),
        ("1e999 Hz", "finite"),
        ("nan Hz", "a number and its unit"),
    ],
)
def test_bad_quantities(text, message):
    with pytest.raises(InputError, match=message):
        units.frequency("f", text)
