"""A bank of sparse FIR filters in fixed point: exact sums, rounded to even, then saturated.

`samples` starts with the history that the longest delay needs. `starts[e]` to `starts[e + 1]` are
element e's entries. Each function adds what it has clipped to `clipped`.
"""

from cython cimport view
from libc.stdint cimport int16_t, int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy


cdef extern from "fir_block.h" nogil:
    enum: HW_FIR_BLOCK

    ctypedef struct hw_term:
        pass

    ctypedef uint64_t (*hw_fir_block)(const hw_term *, const hw_term *, const int32_t *, int,
                                      int32_t, int, void *) noexcept nogil

    hw_fir_block hw_fir_block_for(int path)


ctypedef fused code_t:
    int16_t
    int32_t

cdef enum:
    RUN = 1024  # samples that stay in the first-level cache while all elements pass over them

RUN_SAMPLES = RUN


def run_plain(const int16_t[:, ::1] samples, const int32_t[:, ::1] entries,
              const int64_t[::1] starts, int shift, int32_t most, code_t[:, ::1] out,
              int64_t[::1] clipped):
    """In 64 bits. An entry is a signal, a delay and a tap."""
    cdef Py_ssize_t total = out.shape[1], history = samples.shape[1] - total
    cdef Py_ssize_t first = 0, count, element, entry, n
    cdef int64_t sums[RUN]
    cdef int64_t tap, exact, held
    cdef int64_t under_half = (<int64_t>1 << (shift - 1)) - 1 if shift else 0, odd = shift > 0
    cdef const int16_t *source
    with nogil:
        while first < total:
            count = min(RUN, total - first)
            for element in range(out.shape[0]):
                for n in range(count):
                    sums[n] = 0
                for entry in range(starts[element], starts[element + 1]):
                    source = &samples[entries[entry, 0], history + first - entries[entry, 1]]
                    tap = entries[entry, 2]
                    for n in range(count):
                        sums[n] += tap * source[n]
                for n in range(count):
                    exact = (sums[n] + under_half + ((sums[n] >> shift) & odd)) >> shift
                    held = max(min(exact, most), -<int64_t>most - 1)
                    clipped[element] += held != exact
                    out[element, first + n] = <code_t>held
            first += count


def run_vector(int path, const int16_t[:, ::1] samples, const int32_t[:, ::1] terms,
               const int64_t[::1] starts, int shift, int32_t most, code_t[:, ::1] out,
               int64_t[::1] clipped):
    """The terms are those of fir_block.h, for rows of `history + RUN` pairs."""
    cdef Py_ssize_t total = out.shape[1], history = samples.shape[1] - total
    cdef Py_ssize_t first = 0, count, signal, element, done, size, n
    cdef int32_t[:, ::1] pairs = view.array((samples.shape[0], history + RUN), 4, "i")
    cdef const hw_term *table = <const hw_term *>&terms[0, 0]
    cdef hw_fir_block run = hw_fir_block_for(path)
    cdef code_t tail[HW_FIR_BLOCK]
    cdef code_t *to
    cdef uint64_t clips
    cdef const int16_t *source
    cdef int32_t *paired
    pairs[:, :] = 0
    with nogil:
        while first < total:
            count = min(RUN, total - first)
            for signal in range(samples.shape[0]):
                source, paired = &samples[signal, first], &pairs[signal, 0]
                paired[0] = <uint16_t>source[0]
                for n in range(1, history + count):
                    paired[n] = <int32_t>(<uint16_t>source[n]
                                          | <uint32_t><uint16_t>source[n - 1] << 16)
            for element in range(out.shape[0]):
                done = 0
                while done < count:
                    size = min(HW_FIR_BLOCK, count - done)
                    to = &out[element, first + done]
                    clips = run(table + starts[element], table + starts[element + 1],
                                &pairs[0, done], shift, most, sizeof(code_t) == 2,
                                to if size == HW_FIR_BLOCK else &tail[0])
                    if size < HW_FIR_BLOCK:
                        memcpy(to, tail, size * sizeof(code_t))
                        clips <<= HW_FIR_BLOCK - size
                    while clips:
                        clips &= clips - 1
                        clipped[element] += 1
                    done += size
            first += count
