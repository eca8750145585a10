"""Waveforms from other simulators and from instruments, read a piece at a time."""
