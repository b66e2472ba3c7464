"""Finds the extent of a lobe in a sampled pattern, by flood fill."""

from libc.stdint cimport uint8_t
from libc.stdlib cimport free, malloc


def descend(const double[:, ::1] level, uint8_t[:, ::1] mask):
    """Add to the mask every sample that can be reached from it without going uphill."""
    cdef Py_ssize_t rows = level.shape[0], columns = level.shape[1]
    cdef Py_ssize_t held = 0, here, row, column, r, c, step
    cdef Py_ssize_t[8] down = [-1, 1, 0, 0, -1, -1, 1, 1]
    cdef Py_ssize_t[8] across = [0, 0, -1, 1, -1, 1, -1, 1]
    # A sample is marked as it is pushed, so it is pushed once at most.
    cdef Py_ssize_t *stack = <Py_ssize_t *>malloc(rows * columns * sizeof(Py_ssize_t))
    if stack == NULL:
        raise MemoryError
    with nogil:
        for row in range(rows):
            for column in range(columns):
                if mask[row, column]:
                    stack[held] = row * columns + column
                    held += 1
        while held:
            held -= 1
            here = stack[held]
            row, column = here // columns, here % columns
            for step in range(8):
                r, c = row + down[step], column + across[step]
                if (0 <= r < rows and 0 <= c < columns and not mask[r, c]
                        and level[r, c] <= level[row, column]):
                    mask[r, c] = 1
                    stack[held] = r * columns + c
                    held += 1
        free(stack)
