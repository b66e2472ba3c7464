import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hwbeam import DeviceError
from hwbeam.devices.keysight33500 import Keysight33500Simulator
from hwbeam.devices.keysight_m8195a import KeysightM8195ASimulator
from hwbeam.devices.links import open_link
from hwbeam.devices.scpi import Scpi
from hwbeam.devices.serving import Server, Simulator
from hwbeam.devices.vna import Ena, LibreVna, Pna


def ask(instrument, text):
    return instrument.receive(text.encode() + b"\n").decode().strip()


@pytest.mark.parametrize(
    "text",
    [
        "SOUR1:FUNC:ARB:SRAT 1e6",
        ":source1:function:arbitrary:srate +1000000.0\r",
        "FuNc:ArB:sRaT\t1E+06",
        "FUNC:ARB:FILT OFF;*WAI;SRAT 1e6",
        "VOLT 1;:FUNC:ARB:SRAT 1e6",
    ],
)
def test_long_and_short_forms_in_any_case(text):
    awg = Keysight33500Simulator()
    assert ask(awg, f"{text}\nFUNC:ARB:SRAT?;:SOUR2:FUNC:ARB:SRAT?;:SYST:ERR?") == (
        '+1.000000000000000E+06;+4.000000000000000E+04;+0,"No error"'
    )


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("FUNCT ARB", -113),
        ("VOLT", -109),
        ("VOLT 1,2", -108),
        ("VOLT 99", -222),
        ("FUNC WOBBLE", -224),
        ("SOUR3:VOLT 1", -114),
        ("DATA:ARB:DAC a,#13abc", -161),
        ("DATA:ARB:DAC a," + "-32768," * 7 + "0", -222),
        ("FUNC:ARB nothing", 785),
        ("FUNC:ARB:SRAT 1e8;FILT OFF", -221),
    ],
)
def test_errors_are_queued_by_number(text, number):
    assert int(ask(Keysight33500Simulator(), f"{text}\nSYST:ERR?").split(",")[0]) == number


def test_the_queue_overflows_survives_a_reset_and_is_cleared():
    awg = Keysight33500Simulator()
    ask(awg, "BAD\n" * 25 + "*RST")
    assert [ask(awg, "SYST:ERR?")[:4] for _ in range(21)][-3:] == ["-113", "-350", '+0,"']
    assert ask(awg, "BAD;*CLS;:SYST:ERR?").startswith("+0")


def test_a_block_with_line_feeds_and_separators_arrives_whole_a_byte_at_a_time():
    awg, payload = Keysight33500Simulator(), b'\x00\n\n\n;,"#' * 2
    for byte in b"DATA:ARB:DAC x, #216" + payload + b";:FUNC:ARB x;:FUNC ARB\n":
        awg.receive(bytes([byte]))
    assert awg.samples(1).tolist()[:2] == [10, 2570]


@pytest.mark.parametrize(
    "make",
    [Keysight33500Simulator, KeysightM8195ASimulator]
    + [lambda vna=vna: vna.simulator_class(lambda hertz: 1j) for vna in (Pna, Ena, LibreVna)],
)
def test_no_input_makes_a_simulator_raise(make):
    forms = list(make().plain)
    forms += [
        form
        for owner in type(make()).__mro__
        for each in vars(owner).values()
        for form in getattr(each, "forms", ())
    ]
    headers = [form.translate(str.maketrans("#", "1", "[]")) for form in forms]
    pieces = st.sampled_from(
        [
            *"\n;,\"'#? :",
            "0",
            "1",
            "2",
            "-1",
            "1280",
            "1e999",
            "MAX",
            "a",
            "S21",
            "REAL",
            "SDATA",
            "#14\xff\xff\xff\x7f",
            "#9",
            "\xb2",
            "\x85",
        ]
    )
    line = st.tuples(st.sampled_from(headers), st.lists(pieces, max_size=5))

    @settings(max_examples=120)
    @given(st.lists(line, max_size=6))
    def check(lines):
        instrument = make()
        instrument.receive(
            "".join(f"{head} {','.join(rest)}\n" for head, rest in lines).encode("latin-1")
        )
        instrument.hang_up()
        assert "SIMULATED" in ask(instrument, "*IDN?")

    check()


class Scripted(Simulator):
    def __init__(self, reply):
        self.reply = reply

    def receive(self, data):
        return b"next\n" if b"NEXT" in data else self.reply


@pytest.mark.parametrize(
    "reply",
    [
        b"#14\n\0\n\n\n",
        b"#14\n\0\n\n",
        b"#6000004\n\0\n\n\r\n",
        b"#0\n\0\n\n\n",
        b"+10, 2.57E+3\r\n",
    ],
)
def test_values_are_read_whole_and_leave_nothing_behind(reply):
    with Server(Scripted(reply), "tcp") as server:
        link = open_link(server.visa_address, baud=9600, timeout_s=1)
        scpi = Scpi(link, 1)
        assert (scpi.values("DATA?", "<i2", 2).tolist(), scpi.query("NEXT?")) == (
            [10, 2570],
            "next",
        )
        link.close()


@pytest.mark.parametrize(
    "reply", [b"#16abcdef\n", b"#x\n", b"1,2,3\n", b"1,nan\n", b"\xff\xfe\n", b"#2\xb2\xb2\n"]
)
def test_an_odd_reply_is_our_own_error(reply):
    with Server(Scripted(reply), "tcp") as server:
        link = open_link(server.visa_address, baud=9600, timeout_s=1)
        with pytest.raises(DeviceError, match=r"answered 'DATA\?' with"):
            Scpi(link, 1).values("DATA?", "<i2", 2)
        link.close()
