"""The bytes of a .hwb file. docs/formats.md says the same in words.

header | sections | words | SHA-256 of all that came before
"""

import json
import zlib

import construct as cs
import numpy as np

MAGIC = b"\x89HWB\r\n\x1a\n"
VERSION = 1
CHECKSUM_BYTES = 32
NO_TAPER = 0xFFFFFFFF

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

_BYTES = cs.Prefixed(cs.Int64ul, cs.GreedyBytes)


def _vector(dtype: str) -> cs.Construct:
    return cs.ExprAdapter(
        _BYTES,
        lambda data, _: np.frombuffer(data, dtype),
        lambda values, _: np.asarray(values, dtype).tobytes(),
    )


_FLOATS = _vector("<f8")
_TEXT = cs.StringEncoded(_BYTES, "utf8")
_NAMES = cs.ExprAdapter(_TEXT, lambda text, _: text.split("\0"), lambda names, _: "\0".join(names))
_JSON = cs.ExprAdapter(
    _TEXT, lambda text, _: json.loads(text), lambda value, _: json.dumps(value, sort_keys=True)
)

SECTIONS = {
    "SIZE": cs.Struct(
        "kind" / cs.Mapping(cs.Byte, {"phase": 1, "fir": 2}),
        "bits" / cs.Byte,
        "elements" / cs.Int32ul,
        "rows" / cs.Int32ul,
        "taps" / cs.Int32ul,
    ),
    "ARRY": cs.Struct(
        "frequency_hz" / cs.Float64l, "wave_speed" / cs.Float64l, "positions_m" / _FLOATS
    ),
    "ECOS": cs.Float64l,
    "ETAB": cs.Struct("az_deg" / _FLOATS, "el_deg" / _FLOATS, "gain_db" / _FLOATS),
    "SIGN": cs.Mapping(cs.Byte, {"lead": 1, "lag": 2}),
    "CALI": cs.Struct("phase_deg" / _FLOATS, "gain_db" / _FLOATS),
    "IQ": cs.Struct(),
    "STAT": cs.Struct("count" / cs.Int32ul, "phase_deg" / _FLOATS, "gain_db" / _FLOATS),
    "DEAD": _vector("<u4"),
    "BEAM": cs.Struct(
        "names" / _NAMES,
        "az_deg" / _FLOATS,
        "el_deg" / _FLOATS,
        "pulse" / _vector("u1"),
        "taper" / _vector("<u4"),
    ),
    "WIDE": cs.Struct(
        "sample_rate_hz" / cs.Float64l,
        "band_hz" / cs.Float64l[2],
        "wave_speed" / cs.Float64l,
        "positions_m" / _FLOATS,
    ),
    "FILT": cs.PrefixedArray(
        cs.Int32ul,
        cs.Struct(
            "name" / _TEXT,
            "scale" / cs.Float64l,
            "passbands" / _JSON,
            "places" / _vector("<u4"),
            "taps" / _vector("<i4"),
        ),
    ),
    "TAPR": cs.PrefixedArray(
        cs.Int32ul,
        cs.Struct(
            "kind" / _TEXT,
            "parameters" / _JSON,
            "sector" / _JSON,
            "is_path" / cs.Flag,
            "turns" / _FLOATS,
            "amplitudes" / _FLOATS,
        ),
    ),
}

SECTION_LIST = cs.FocusedSeq(
    "list",
    "list" / cs.GreedyRange(cs.Struct("tag" / cs.PaddedString(4, "ascii"), "body" / _BYTES)),
    cs.Terminated,
)
