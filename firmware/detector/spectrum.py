"""The spectral columns of a row: band shares, roughness and flux."""

from array import array

import micropython
from micropython import const

from detector.fft import cosine_table, load_frame, radix4_stage, untangle_power, window_table
from detector.layout import BAND_EDGES, BANDS_COLUMN, FLUX_COLUMN, ROUGHNESS_COLUMN
from detector.logarithm import log_level

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

_BAND_COUNT = const(17)
_SHARE_RANGE = const(1152)  # a band counts down to 54 dB under its frame
_FIRST_FINE_BIN = const(2)
_SLOPE_COUNT = const(64)  # up to 4.1 kHz
_BIN_RANGE = const(1216)  # a single bin counts down to 57 dB under its frame
_SLOPE_BIAS = const(2048)


@micropython.viper
def _band_shares(power: ptr32, edges: ptr8, rows: ptr16, at: int, whole: int) -> int:
    k = edges[0]
    for band in range(_BAND_COUNT):
        stop = edges[band + 1]
        total = 1
        while k < stop:
            total += power[k]
            k += 1
        share = int(log_level(total)) - whole + _SHARE_RANGE
        rows[at + band] = share if share > 0 else 0
    return k


@micropython.viper
def _fine_structure(power: ptr32, slopes: ptr16, rows: ptr16, at: int, whole: int) -> int:
    """Harmonics make the spectrum rough, and unlike noise they stay from one frame to the next."""
    logarithm = log_level
    lowest = whole - _BIN_RANGE
    roughness = 8
    flux = 8
    below = 0
    for k in range(_SLOPE_COUNT + 1):
        level = int(logarithm(power[_FIRST_FINE_BIN + k] + 1)) - lowest
        level &= (0 - level) >> 31
        if k:
            slope = level - below
            change = slope + _SLOPE_BIAS - slopes[k - 1]
            slopes[k - 1] = slope + _SLOPE_BIAS
            roughness += (slope ^ (slope >> 31)) - (slope >> 31)
            flux += (change ^ (change >> 31)) - (change >> 31)
        below = level
    rows[at + int(ROUGHNESS_COLUMN)] = roughness >> 4
    rows[at + int(FLUX_COLUMN)] = flux >> 4
    return flux


@micropython.viper
def measure_spectrum(
    frame: object,
    mean: int,
    level: int,
    rows: object,
    at: int,
    real: object,
    imag: object,
    slopes: object,
    window: object,
    cosines: object,
    edges: object,
) -> int:
    shift = (level >> 7) - 1
    load_frame(real, imag, frame, window, mean, shift)
    quarter = 2
    while quarter < 128:
        quarter = int(radix4_stage(real, imag, cosines, quarter))
    untangle_power(real, imag, cosines)
    # The level that all bins would add up to without the window.
    whole = level - ((shift - 12) << 7) + 64
    _band_shares(real, edges, rows, at + int(BANDS_COLUMN), whole)
    return int(_fine_structure(real, slopes, rows, at, whole))


class ViperSpectrum:
    """The integer kernel. Any kernel offers `measure` and `reset`."""

    def __init__(self) -> None:
        self.real = array("i", bytearray(4 * 128))
        self.imag = array("i", bytearray(4 * 128))
        self.slopes = array("H", bytearray(2 * _SLOPE_COUNT))
        self.window = window_table()
        self.cosines = cosine_table()
        self.reset()

    def reset(self) -> None:
        for k in range(_SLOPE_COUNT):
            self.slopes[k] = _SLOPE_BIAS

    def measure(self, frame: "array[int]", mean: int, level: int, rows: "array[int]", at: int) -> None:
        """Write the spectral columns of the row at `at`. The frame is in unsigned quarter counts."""
        measure_spectrum(
            frame,
            mean,
            level,
            rows,
            at,
            self.real,
            self.imag,
            self.slopes,
            self.window,
            self.cosines,
            BAND_EDGES,
        )
