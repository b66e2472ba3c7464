"""The frame of a .hwb file. docs/formats.md says the same in words.

header | sections | words | SHA-256 of all that came before
"""

import zlib

import construct as cs

MAGIC = b"\x89HWB\r\n\x1a\n"
VERSION = 2
CHECKSUM_BYTES = 32

# Every version starts with this header. Its own CRC tells a newer file from a damaged one.
HEADER = cs.Struct(
    "fields"
    / cs.RawCopy(
        cs.Struct(
            "magic" / cs.Const(MAGIC),
            "version" / cs.Int32ul,
            "section_bytes" / cs.Int64ul,
            "word_bytes" / cs.Int64ul,
        )
    ),
    "crc" / cs.Checksum(cs.Int32ul, zlib.crc32, cs.this.fields.data),
)
HEADER_BYTES = HEADER.sizeof()

SECTION_LIST = cs.FocusedSeq(
    "list",
    "list"
    / cs.GreedyRange(
        cs.Struct(
            "tag" / cs.PaddedString(4, "ascii"), "body" / cs.Prefixed(cs.Int64ul, cs.GreedyBytes)
        )
    ),
    cs.Terminated,
)
