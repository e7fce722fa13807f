"""The spectral columns of a row: each band's share of the frame."""

from array import array

import micropython
from micropython import const

from detector.fft import cosine_table, load_frame, radix4_stage, untangle_power, window_table
from detector.layout import BAND_EDGES, BANDS_COLUMN
from detector.logarithm import log_levels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

_BAND_COUNT = const(18)
_SHARE_RANGE = const(1152)  # a band counts down to 54 dB under its frame


@micropython.viper
def _band_shares(
    k: int, total: int, power: ptr32, edges: ptr8, totals_buffer: object, rows: ptr16, at: int, whole: int
) -> int:
    totals = ptr32(totals_buffer)
    k = edges[0]
    for band in range(_BAND_COUNT):
        stop = edges[band + 1]
        total = 1
        while k < stop:
            total = power[k] + total
            k += 1
        totals[band] = total
    log_levels(0, _BAND_COUNT, totals_buffer)
    for band in range(_BAND_COUNT):
        share = totals[band] - whole + _SHARE_RANGE
        rows[at + band] = share if share > 0 else 0
    return k


@micropython.viper
def measure_spectrum(
    frame: object,
    mean: int,
    level: int,
    rows: object,
    at: int,
    real: object,
    imag: object,
    window: object,
    cosines: object,
    edges: object,
) -> int:
    shift = (level >> 7) - 1
    load_frame(0, 0, real, imag, frame, window, mean, shift)
    quarter = 2
    while quarter < 128:
        quarter = int(radix4_stage(0, 0, real, imag, cosines, quarter))
    untangle_power(1, 127, real, imag, cosines)
    # The level that all bins would add up to without the window.
    whole = level - ((shift - 12) << 7) + 64
    return int(_band_shares(0, 0, real, edges, imag, rows, at + int(BANDS_COLUMN), whole))


class ViperSpectrum:
    """The integer kernel. A kernel is any object with this `measure`."""

    def __init__(self) -> None:
        self.real = array("i", bytearray(4 * 128))
        self.imag = array("i", bytearray(4 * 128))
        self.window = window_table()
        self.cosines = cosine_table()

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
            self.window,
            self.cosines,
            BAND_EDGES,
        )
