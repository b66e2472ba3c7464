"""Rows of words to and from a bit stream: lowest bit first, each row padded to whole bytes."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t

ctypedef fused word_t:
    uint8_t
    uint16_t
    int32_t


def pack(const word_t[:, ::1] words, int bits, uint8_t[:, ::1] out):
    cdef Py_ssize_t row, n
    cdef uint64_t pending, mask = (<uint64_t>1 << bits) - 1
    cdef int held, k
    cdef uint8_t *to
    with nogil:
        for row in range(words.shape[0]):
            to = &out[row, 0]
            pending = held = 0
            for n in range(words.shape[1]):
                pending |= (<uint32_t>words[row, n] & mask) << held
                held += bits
                if held >= 32:
                    for k in range(4):
                        to[k] = <uint8_t>(pending >> (8 * k))
                    to += 4
                    pending >>= 32
                    held -= 32
            for k in range((held + 7) // 8):
                to[k] = <uint8_t>(pending >> (8 * k))


def unpack(const uint8_t[:, ::1] packed, int bits, word_t[:, ::1] out):
    """Words of type int32 are two's complement, and have their sign extended."""
    cdef Py_ssize_t row, n
    cdef uint32_t pending, word, mask = (<uint32_t>1 << bits) - 1
    cdef uint32_t sign = <uint32_t>1 << (bits - 1) if word_t is int32_t else 0
    cdef int held
    cdef const uint8_t *source
    with nogil:
        for row in range(out.shape[0]):
            source = &packed[row, 0]
            pending = held = 0
            for n in range(out.shape[1]):
                while held < bits:
                    pending |= <uint32_t>source[0] << held
                    source += 1
                    held += 8
                word = pending & mask
                out[row, n] = <word_t>((word ^ sign) - sign)
                pending >>= bits
                held -= bits
