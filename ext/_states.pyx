"""Choosing among a shifter's states by phase.

A ring is an element's states, sorted by phase. `borders[k]` is the phase, in turns from 0 to
1 and rising, at which choice k gives way to choice k + 1; past the last, choice 0 returns. There
is one ring for all elements, or one for each.
"""

from libc.math cimport floor
from libc.stdint cimport int32_t, uint16_t
from libc.stdlib cimport free, malloc, qsort


cdef inline Py_ssize_t borders_passed(const double *borders, Py_ssize_t count,
                                      double turns) noexcept nogil:
    # Binary search without branches, which a processor would mispredict on such data.
    cdef Py_ssize_t low = 0, half
    while count > 1:
        half = count >> 1
        low += half * (borders[low + half - 1] <= turns)
        count -= half
    return low + (borders[low] <= turns)


def nearest(const uint16_t[:, ::1] phases, const double[:, ::1] borders,
            const uint16_t[:, ::1] ring, uint16_t[:, ::1] out):
    """Look up 16-bit phases, and write the ring's entry for each."""
    cdef Py_ssize_t row, n, owner, k, count = borders.shape[1]
    with nogil:
        for row in range(phases.shape[0]):
            for n in range(phases.shape[1]):
                owner = n if borders.shape[0] > 1 else 0
                k = borders_passed(&borders[owner, 0], count, phases[row, n] / 65536.0)
                out[row, n] = ring[owner, k if k < count else 0]


ctypedef struct Switch:
    double when
    int32_t element


cdef int by_time(const void *left, const void *right) noexcept nogil:
    cdef const Switch *a = <const Switch *>left
    cdef const Switch *b = <const Switch *>right
    if a.when != b.when:
        return 1 if a.when > b.when else -1
    return a.element - b.element


def strongest(const double[::1] turns, const double complex[::1] carriers,
              const double[:, ::1] borders, const double complex[:, ::1] rings,
              double span, Py_ssize_t most_switches, int32_t[::1] choices):
    """The choices with the largest |sum(carrier * state)|, given each element's wanted phase.

    Whatever the phase of the best sum, every element takes the state with the largest projection
    onto it. So turning a common phase through `span`, and switching elements as they cross their
    borders, visits the optimum. Each ring must hold only the states on its convex hull.
    """
    cdef Py_ssize_t elements = turns.shape[0], count = borders.shape[1]
    cdef Py_ssize_t n, owner, k, step, found = 0, best_found = 0
    cdef double phase, when, power, best
    cdef double complex total = 0
    cdef Switch *switches = <Switch *>malloc(elements * most_switches * sizeof(Switch))
    if switches == NULL:
        raise MemoryError
    with nogil:
        for n in range(elements):
            owner = n if borders.shape[0] > 1 else 0
            phase = turns[n] - span / 2
            phase -= floor(phase)
            k = borders_passed(&borders[owner, 0], count, phase)
            choices[n] = k % count
            total += carriers[n] * rings[owner, choices[n]]
            for step in range(k, k + most_switches):
                when = borders[owner, step % count] + step // count - phase
                if when > span:
                    break
                switches[found] = Switch(when, n)
                found += 1
        qsort(switches, found, sizeof(Switch), by_time)

        best = total.real * total.real + total.imag * total.imag
        for step in range(found):
            n = switches[step].element
            owner = n if borders.shape[0] > 1 else 0
            total -= carriers[n] * rings[owner, choices[n]]
            choices[n] = (choices[n] + 1) % count
            total += carriers[n] * rings[owner, choices[n]]
            power = total.real * total.real + total.imag * total.imag
            if power > best:
                best, best_found = power, step + 1
        for step in range(best_found, found):
            n = switches[step].element
            choices[n] = (choices[n] + count - 1) % count
        free(switches)
