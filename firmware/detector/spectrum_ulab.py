"""The spectral columns of a row in floating point, for ulab builds on boards with an FPU.

Every array is made once. ulab still allocates a little for each in-place operator, and a float for each band.
"""

from array import array

from micropython import const
from ulab import numpy as np
from ulab import utils

from detector.layout import BAND_EDGES, BANDS_COLUMN, FRAME_SAMPLES
from detector.logarithm import log_levels

_BAND_COUNT = const(18)
_SHARE_RANGE = const(1152)  # a band counts down to 54 dB under its frame
# A frame's power is scaled to between 2**26 and 2**28, so that each band's is a precise small integer.
_SCALED_OCTAVES = const(26)


class UlabSpectrum:
    def __init__(self) -> None:
        from_edge = np.array([min(i + 0.5, FRAME_SAMPLES - 0.5 - i, 64) for i in range(FRAME_SAMPLES)])
        tukey = (np.cos(from_edge * (np.pi / 64)) - 1) * -0.5
        self._window = tukey * (2**_SCALED_OCTAVES / 128) ** 0.5
        self._samples = np.zeros(FRAME_SAMPLES)
        self._scratch = np.zeros(2 * FRAME_SAMPLES)
        self._bins = np.zeros(FRAME_SAMPLES)
        self._bands = [self._bins[BAND_EDGES[i] : BAND_EDGES[i + 1]] for i in range(_BAND_COUNT)]
        self._powers = array("i", bytearray(4 * _BAND_COUNT))
        self._integer, self._float = array("i", [0]), np.zeros(1)
        # An older ulab lacks `out`. Failing here lets the wearable fall back to the viper kernel.
        utils.spectrogram(self._samples, scratchpad=self._scratch, out=self._bins)

    def measure(self, frame: "array[int]", mean: int, level: int, rows: "array[int]", at: int) -> None:
        """Write the spectral columns of the row at `at`. The frame is in unsigned quarter counts."""
        samples, bins, powers = self._samples, self._bins, self._powers
        utils.from_int32_buffer(frame, out=samples)
        samples -= self._operand(mean)
        samples *= self._window
        samples /= self._operand(1 << (level >> 7))
        utils.spectrogram(samples, scratchpad=self._scratch, out=bins)
        bins *= bins
        for i in range(_BAND_COUNT):
            powers[i] = int(np.sum(self._bands[i])) + 1
        log_levels(0, _BAND_COUNT, powers)
        whole = 64 * _SCALED_OCTAVES + (level & 127)
        for i in range(_BAND_COUNT):
            rows[at + BANDS_COLUMN + i] = max(powers[i] - whole + _SHARE_RANGE, 0)

    def _operand(self, value: int) -> object:
        """Given a plain number, ulab would wrap it in a new array."""
        self._integer[0] = value
        utils.from_int32_buffer(self._integer, out=self._float)
        return self._float
