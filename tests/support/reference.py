"""Slow, plain versions of what hwbeam does fast. They share no code with it."""

import cmath
import math

import numpy as np


def direction(az, el):
    az, el = math.radians(az), math.radians(el)
    return math.cos(el) * math.sin(az), math.sin(el), math.cos(el) * math.cos(az)


def far_field(wavelengths, weights, az, el=0.0):
    u, v, w = direction(az, el)
    return sum(
        weight * cmath.exp(2j * math.pi * (x * u + y * v + z * w))
        for (x, y, z), weight in zip(np.asarray(wavelengths).tolist(), weights, strict=True)
    )


def weights_of(words, bits, sign="lead"):
    turn = 2j * math.pi * (1 if sign == "lead" else -1)
    return [cmath.exp(turn * int(word) / 2**bits) for word in words]


def peak_azimuth(wavelengths, weights, el=0.0):
    angles = np.arange(-90, 90.01, 0.25)
    return max(angles, key=lambda az: abs(far_field(wavelengths, weights, az, el)))


def pack(row, bits):
    number = sum((int(word) % 2**bits) << (index * bits) for index, word in enumerate(row))
    return number.to_bytes(math.ceil(len(row) * bits / 8), "little")


def cut_db(wavelengths, weights, u):
    """A line's pattern over sines, against its peak."""
    amplitude = np.abs(np.exp(2j * np.pi * np.outer(u, np.asarray(wavelengths)[:, 0])) @ weights)
    return 20 * np.log10(amplitude / amplitude.max() + 1e-15)


def radiate(streams, slowness, az):
    """The far field of sampled streams, each delayed by its path to a distant point."""
    count = 2 * streams.shape[1]
    leads = (np.arange(len(streams)) - (len(streams) - 1) / 2) * slowness * direction(az, 0)[0]
    shifts = np.exp(2j * np.pi * np.outer(leads, np.fft.rfftfreq(count)))
    return np.fft.irfft((np.fft.rfft(streams, count) * shifts).sum(axis=0))[: streams.shape[1]]
