"""The lab loop: a bench of instruments, calibration and measured patterns."""
