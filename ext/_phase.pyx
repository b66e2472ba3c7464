"""Phase words from integer positions and offsets. docs/generator.md gives the formula."""

from libc.math cimport M_PI, cos, floor, ldexp, sin
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.stdlib cimport calloc, free


cdef extern from "phase_rows.h" nogil:
    enum: HW_BLOCK

    ctypedef struct hw_block:
        int32_t x[HW_BLOCK]
        int32_t y[HW_BLOCK]
        int32_t z[HW_BLOCK]
        uint32_t offset[HW_BLOCK]

    ctypedef struct hw_beam:
        int shift, bits, planar
        int32_t u, v, w

    ctypedef void (*hw_row)(const hw_block *, size_t, hw_beam, uint8_t *) noexcept nogil

    int hw_best_path()
    hw_row hw_row_for(int path)


cdef enum:
    CACHE_LINE = 64
    # A tile of elements stays in the first-level cache while a group of beams passes over it.
    TILE = 1024
    GROUP = 16

ctypedef struct Cosines:
    int64_t u, v, w

PATHS = ("portable", "avx2", "avx512")[:hw_best_path() + 1]


cdef inline Cosines to_cosines(double az, double el, double one) noexcept nogil:
    az *= M_PI / 180
    el *= M_PI / 180
    cdef Cosines result
    result.u = <int64_t>floor(cos(el) * sin(az) * one + 0.5)
    result.v = <int64_t>floor(sin(el) * one + 0.5)
    result.w = <int64_t>floor(cos(el) * cos(az) * one + 0.5)
    return result


def cosines(double az, double el, int cosine_bits):
    cdef Cosines result = to_cosines(az, el, ldexp(1, cosine_bits))
    return result.u, result.v, result.w


cdef class Kernel:
    """Fills rows of words. The caller checks the angles, and gives each row as bytes."""

    cdef const int64_t[:, ::1] positions
    cdef const uint32_t[::1] offsets
    cdef Py_ssize_t elements, word_size
    cdef double one
    cdef hw_beam layout
    cdef hw_row row
    cdef void *allocation
    cdef hw_block *blocks  # NULL when the integers need more than 32 bits

    def __cinit__(self, const int64_t[:, ::1] positions, const uint32_t[::1] offsets,
                  int cosine_bits, int shift, int bits, int path):
        self.positions = positions
        self.offsets = offsets
        self.elements = offsets.shape[0]
        self.word_size = 1 if bits <= 8 else 2
        self.one = ldexp(1, cosine_bits)
        self.layout = hw_beam(shift, bits, True, 0, 0, 0)
        self.row = hw_row_for(path)
        if cosine_bits <= 30:
            self.arrange_blocks()

    def __dealloc__(self):
        free(self.allocation)

    cdef arrange_blocks(self):
        # One block rounds the count up, and one leaves room to align.
        self.allocation = calloc(self.elements // HW_BLOCK + 2, sizeof(hw_block))
        if self.allocation == NULL:
            raise MemoryError
        self.blocks = <hw_block *>((<uintptr_t>self.allocation | (CACHE_LINE - 1)) + 1)
        cdef Py_ssize_t n
        cdef hw_block *block
        for n in range(self.elements):
            block = self.blocks + n // HW_BLOCK
            block.x[n % HW_BLOCK] = <int32_t>self.positions[n, 0]
            block.y[n % HW_BLOCK] = <int32_t>self.positions[n, 1]
            block.z[n % HW_BLOCK] = <int32_t>self.positions[n, 2]
            block.offset[n % HW_BLOCK] = self.offsets[n]
            if self.positions[n, 2]:
                self.layout.planar = False

    cdef void run(self, Cosines direction, Py_ssize_t first, Py_ssize_t count,
                  uint8_t *out) noexcept nogil:
        if self.blocks == NULL:
            self.run_wide(direction, first, count, out)
            return
        cdef hw_beam beam = self.layout
        beam.u = <int32_t>direction.u
        beam.v = <int32_t>direction.v
        beam.w = <int32_t>direction.w
        self.row(self.blocks + first // HW_BLOCK, count, beam, out + first * self.word_size)

    cdef void run_wide(self, Cosines direction, Py_ssize_t first, Py_ssize_t count,
                       uint8_t *out) noexcept nogil:
        cdef Py_ssize_t n
        cdef uint64_t path
        cdef uint32_t phase
        for n in range(first, first + count):
            path = (<uint64_t>self.positions[n, 0] * <uint64_t>direction.u
                    + <uint64_t>self.positions[n, 1] * <uint64_t>direction.v
                    + <uint64_t>self.positions[n, 2] * <uint64_t>direction.w)
            phase = self.offsets[n] + <uint32_t>(path >> self.layout.shift)
            if self.word_size == 1:
                out[n] = <uint8_t>(phase >> (32 - self.layout.bits))
            else:
                (<uint16_t *>out)[n] = <uint16_t>(phase >> (32 - self.layout.bits))

    def fill_one(self, double az, double el, bytearray out):
        """One row, without the cost of acquiring memoryviews."""
        self.run(to_cosines(az, el, self.one), 0, self.elements, <uint8_t *><char *>out)

    def fill(self, const double[:] az, const double[:] el, uint8_t[:, :] out):
        cdef Cosines group[GROUP]
        cdef Py_ssize_t start = 0, size, first, k
        with nogil:
            while start < az.shape[0]:
                size = min(GROUP, az.shape[0] - start)
                for k in range(size):
                    group[k] = to_cosines(az[start + k], el[start + k], self.one)
                first = 0
                while first < self.elements:
                    for k in range(size):
                        self.run(group[k], first, min(TILE, self.elements - first),
                                 &out[start + k, 0])
                    first += TILE
                start += size
