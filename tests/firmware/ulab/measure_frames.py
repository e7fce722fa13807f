"""Runs under a MicroPython with ulab: turn the file `frames` into the file `shares`."""

# ruff: noqa: PTH123
from array import array

from detector.spectrum_ulab import UlabSpectrum

spectrum = UlabSpectrum()
frame, mean_and_level, row = array("i", range(256)), array("i", range(2)), array("H", range(19))
with open("frames", "rb") as frames, open("shares", "wb") as shares:
    while frames.readinto(frame) and frames.readinto(mean_and_level):
        spectrum.measure(frame, mean_and_level[0], mean_and_level[1], row, 0)
        shares.write(row[1:])
