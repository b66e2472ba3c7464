"""A device against docs/hwlink.md, through a host that shares no code with the driver."""

import random
import re
import struct

import pytest

from hwbeam.devices.hwlink import HwlinkSimulator, protocol
from hwbeam.devices.serving import Server
from hwbeam.table import Dimensions
from support import ROOT
from support import hwlink_client as link
from support.hwlink_client import Client, sha

ROW = 12  # bytes in 16 words of 6 bits
OLD, NEW = random.Random(1).randbytes(20 * ROW), random.Random(2).randbytes(30 * ROW)


@pytest.fixture
def host():
    with Server(HwlinkSimulator(Dimensions("phase", 6, 16, 1), 4096, 272)) as server:
        client = Client(server.address)
        with client.port:
            client.ok(link.HELLO)
            yield client


def test_the_examples_on_the_page_are_right():
    page = (ROOT / "docs" / "hwlink.md").read_text(encoding="utf-8")
    examples = re.findall(r"frame +([0-9a-f ]+)\nwire +([0-9a-f ]+)\n", page)
    assert len(examples) >= 2
    for plain, wire in ((bytes.fromhex(a), bytes.fromhex(b)) for a, b in examples):
        fields = (*struct.unpack("<BI", plain[:5]), plain[5:-4])
        assert link.frame(*fields) == wire == protocol.encode(protocol.Frame(*fields))
        assert protocol.decode(wire.strip(b"\n")) == fields


def test_hello_describes_the_device(host):
    fields = struct.unpack("<BBBBIHHI", host.ok(link.HELLO)[:16])
    assert fields == (1, 1, 6, 0, 16, 1, 272, 4096)


def test_the_old_table_stays_until_the_commit(host):
    host.flash(20, OLD)
    host.stage(30, NEW)
    assert host.ok(link.DIGEST, "BI", link.IDLE, len(NEW)) == sha(NEW)
    assert (host.status(), host.read(link.ACTIVE, len(OLD))) == ((20, 0, 0, 0), OLD)
    host.ok(link.COMMIT, data=sha(NEW))
    assert (host.status(), host.read(link.ACTIVE, len(NEW))) == ((30, 0, 0, 0), NEW)


@pytest.mark.parametrize("length", [0, 1, 55, 56, 63, 64, 65, 119, 360])
def test_a_digest_covers_the_bytes_asked_for(host, length):
    host.flash(30, NEW)
    assert host.ok(link.DIGEST, "BI", link.ACTIVE, length) == sha(NEW[:length])


@pytest.mark.parametrize("written", [NEW[:96], NEW[:-1] + b"?"], ids=["partial", "wrong"])
def test_a_bad_bank_is_never_committed(host, written):
    host.flash(20, OLD)
    host.ok(link.BEGIN, "II", 30, 0, data=sha(NEW))
    for offset in range(0, len(written), 96):
        host.ok(link.WRITE, "I", offset, data=written[offset : offset + 96])
    assert host.ask(link.COMMIT, data=sha(NEW))[0] == link.WRONG_DIGEST
    assert host.repeat(link.COMMIT)[0] == link.WRONG_STATE
    assert host.read(link.ACTIVE, len(OLD)) == OLD
    assert host.ok(link.BEGIN, "II", 30, 0, data=sha(NEW)) == bytes(4)


def test_repeats_are_harmless_and_begin_resumes(host):
    def twice(*request, data=b""):
        answer = host.ask(*request, data=data)
        assert answer == host.repeat(request[0])
        assert answer[0] == link.OK
        return int.from_bytes(answer[1], "little")

    assert twice(link.BEGIN, "II", 20, 0, data=sha(OLD)) == 0
    assert twice(link.WRITE, "I", 0, data=OLD[:96]) == 96
    assert twice(link.BEGIN, "II", 20, 0, data=sha(OLD)) == 96
    assert twice(link.WRITE, "I", 0, data=OLD[:16]) == 96
    assert twice(link.WRITE, "I", 64, data=OLD[64:]) == 240
    twice(link.COMMIT, data=sha(OLD))
    assert host.read(link.ACTIVE, len(OLD)) == OLD


def test_a_request_from_the_past_is_ignored(host):
    host.flash(20, OLD)
    host.ok(link.SELECT, "II", 1, 1)
    stale = host.last
    host.ok(link.SELECT, "II", 2, 1)
    host.port.write(stale)
    assert host.status() == (20, 0, 2, 1)


def test_select_and_live_words(host):
    host.flash(20, OLD)
    host.ok(link.SELECT, "II", 19, 1)
    assert host.read(link.LIVE, ROW) == OLD[-ROW:]
    host.ok(link.LOAD, "I", 0, data=NEW[:5])
    assert host.ask(link.LATCH, data=sha(NEW[:ROW]))[0] == link.WRONG_DIGEST
    assert host.ask(link.READ, "BIH", link.LIVE, 0, ROW)[0] == link.WRONG_STATE
    assert host.ok(link.LOAD, "I", 5, data=NEW[5:ROW]) == struct.pack("<I", ROW)
    host.ok(link.LATCH, data=sha(NEW[:ROW]))
    assert (host.read(link.LIVE, ROW), host.status()[3]) == (NEW[:ROW], 0)


def test_bad_requests_get_their_status(host):
    host.flash(20, OLD)
    most = 2**32 - 1
    before_begin = [
        ((0x7F,), b"", link.UNKNOWN_COMMAND),
        ((link.STATUS,), b"x", link.BAD_LENGTH),
        ((link.WRITE,), b"xyz", link.BAD_LENGTH),
        ((link.WRITE, "I", 0), bytes(16), link.WRONG_STATE),
        ((link.DIGEST, "BI", link.IDLE, 0), b"", link.WRONG_STATE),
        ((link.COMMIT,), sha(NEW), link.WRONG_STATE),
        ((link.BEGIN, "II", 0, 0), sha(NEW), link.OUT_OF_RANGE),
        ((link.BEGIN, "II", 342, 0), sha(NEW), link.OUT_OF_RANGE),
        ((link.BEGIN, "II", 2**30 + 1, 0), sha(NEW), link.OUT_OF_RANGE),
        ((link.BEGIN, "II", 1, most), sha(NEW), link.OUT_OF_RANGE),
        ((link.READ, "BIH", link.ACTIVE, 239, 2), b"", link.OUT_OF_RANGE),
        ((link.READ, "BIH", link.ACTIVE, most, 2), b"", link.OUT_OF_RANGE),
        ((link.READ, "BIH", 3, 0, 1), b"", link.OUT_OF_RANGE),
        ((link.SELECT, "II", 20, 1), b"", link.OUT_OF_RANGE),
        ((link.SELECT, "II", most, 1), b"", link.OUT_OF_RANGE),
        ((link.SELECT, "II", 0, 2), b"", link.OUT_OF_RANGE),
        ((link.LOAD, "I", ROW), b"x", link.OUT_OF_RANGE),
    ]
    after_begin = [
        ((link.BEGIN, "II", 2, 0), sha(NEW), link.OK),
        ((link.WRITE, "I", 16), bytes(8), link.OUT_OF_RANGE),
        ((link.WRITE, "I", 0), bytes(15), link.OUT_OF_RANGE),
        ((link.WRITE, "I", 0), bytes(32), link.OUT_OF_RANGE),
    ]
    for request, data, status in before_begin + after_begin:
        assert host.ask(*request, data=data)[0] == status, request
    assert host.read(link.ACTIVE, len(OLD)) == OLD


@pytest.mark.parametrize(
    "noise",
    [
        b"garbage",
        b"x" * 2000,
        link.frame(link.STATUS, 5)[:-3],
        link.frame(link.LOAD, 5, bytes(264)),
    ],
    ids=["text", "endless", "cut", "too long"],
)
def test_the_next_frame_after_noise_is_understood(host, noise):
    host.port.write(noise + link.frame(link.HELLO, 7))
    assert host.reply() == (0xFF, 0, link.BAD_FRAME, b"")
    assert host.reply()[:3] == (0x81, 7, link.OK)


def test_a_reply_is_never_answered(host):
    host.port.write(link.frame(0xFF, 0, b"\x01") + link.frame(0x82, host.sequence, b"\x00"))
    assert host.status() == (0, 0, 0, 0)


def test_random_requests_never_touch_the_stored_table(host):
    host.flash(20, OLD)
    rng = random.Random(0)
    for _ in range(300):
        body = bytes(
            rng.choice([0, 0, 0, 1, 16, 255]) for _ in range(rng.choice([0, 5, 7, 8, 20, 32, 40]))
        )
        assert host.ask(rng.randrange(14), data=body)[0] <= link.WRONG_DIGEST
    assert host.read(link.ACTIVE, len(OLD)) == OLD
