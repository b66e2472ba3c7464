"""Each channel's complex gain from readings with phase, by Hadamard codes.

No element can be switched off, so every one switches between two words in a pattern of its own.
Each reading then tells of all of them, which gives the least noise that so many readings can.
"""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Complex, Words

Read = Callable[[Words], complex]


def readings_needed(elements: int) -> int:
    """The all-equal code is left unused: leakage and the mean of the two words land there."""
    return 1 << elements.bit_length()


def differences(read: Read, first: Words, second: Words) -> Complex:
    """For each element, what the probe hears of its first word less that of its second."""
    count = readings_needed(len(first))
    codes = np.arange(1, len(first) + 1)
    spectrum = np.array(
        [read(np.where(np.bitwise_count(codes & row) % 2, second, first)) for row in range(count)]
    )
    # The fast Walsh-Hadamard transform.
    for half in (1 << level for level in range(count.bit_length() - 1)):
        low, high = spectrum.reshape(-1, 2, half).transpose(1, 0, 2)
        spectrum = np.stack([low + high, low - high], axis=1).ravel()
    return np.asarray(2 * spectrum[codes] / count)


def opposite_words(responses: Complex, elements: int) -> tuple[Words, Words]:
    """For each element, its strongest word and the one farthest from that."""
    first = np.abs(responses).round(9).argmax(axis=1)
    second = np.abs(responses - responses[np.arange(len(first)), first][:, None]).argmax(axis=1)
    return np.broadcast_to(first, elements), np.broadcast_to(second, elements)


def centred(differences: Complex) -> Complex:
    """Each element's states, of shape (elements, states), from their differences to one of them.

    The part that never changes cannot be told from the other elements', so the states are taken
    to lie on a circle around zero.
    """
    points = differences - differences.mean(axis=1, keepdims=True)
    if points.shape[1] < 4:
        return np.asarray(points)
    plane = np.stack([points.real, points.imag], axis=-1)
    centres = (np.linalg.pinv(plane) @ (np.abs(points) ** 2 / 2)[..., None])[..., 0]
    return np.asarray(points - (centres @ [1, 1j])[:, None])
