import numpy as np
import pytest

from hwbeam import InputError, join_pulse_pairs

PULSES = np.arange(256)


def target(odd, even, step):
    return np.where(PULSES % 2, even, odd) * np.exp(1j * step * PULSES)


@pytest.mark.parametrize("estimate", ["bin", "fine"])
@pytest.mark.parametrize("index", [0, 29, -40])
def test_in_the_middle_of_a_bin_the_two_pulses_are_averaged(index, estimate):
    spectrum = join_pulse_pairs(target(3 + 4j, 1 - 4j, 2 * np.pi * index / 256), estimate)
    assert spectrum.values[index] == pytest.approx(2)
    assert spectrum.phase_steps[index] == pytest.approx(2 * np.pi * index / 256)


def test_between_bins_only_the_fine_estimate_keeps_a_null():
    returns = target(1j, -1j, 2 * np.pi * 29.5 / 256)
    coarse, fine = (abs(join_pulse_pairs(returns, how).values[29]) for how in ("bin", "fine"))
    assert coarse == pytest.approx(np.sin(np.pi / 512) * 2 / np.pi, rel=1e-3)
    assert fine < 1e-12


def test_each_of_two_noisy_targets_gets_its_own_estimate():
    steps = 2 * np.pi * np.array([10.4, -30.3]) / 256
    noise = np.random.default_rng(0).normal(0, 0.02, (256, 2)) @ [1, 1j]
    returns = target(1, 1j, steps[0]) + target(2, -1, steps[1]) + noise
    spectrum = join_pulse_pairs(returns, window=np.hanning(128))
    assert spectrum.phase_steps[[10, -30]] == pytest.approx(steps, abs=3e-4)


def test_the_unambiguous_velocity_is_halved():
    spectrum = join_pulse_pairs(target(1, 1, 0.75 * np.pi))
    assert spectrum.phase_steps[-32] == pytest.approx(-0.25 * np.pi)


def test_an_odd_number_of_pulses_is_refused():
    with pytest.raises(InputError, match="255 pulses"):
        join_pulse_pairs(np.ones(255))
