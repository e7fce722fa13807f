"""The time-domain columns of a row: voicing in three ranges of pitch, and crest factor."""

import micropython
from micropython import const

from detector.layout import CREST_COLUMN, VOICING_COLUMN
from detector.logarithm import log_level

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr16, ptr32

# Voicing works at 4 kHz, on the frame's 64 points and the 56 measured before them.
HISTORY_POINTS = const(120)
_PAST_POINTS = const(56)
_FIRST_LAG = const(7)  # 571 Hz
_MIDDLE_LAG = const(15)  # 267 Hz
_LOW_LAG = const(27)  # 148 Hz
_END_LAG = const(55)  # 73 Hz
_BIAS = const(2048)


@micropython.viper
def _decimate(frame: ptr32, history: ptr32) -> int:
    for i in range(_PAST_POINTS):
        history[i] = history[i + 64]
    i = 0
    for point in range(_PAST_POINTS, HISTORY_POINTS):
        # One more than the sum, so that zero marks the empty history at the start of a stream.
        history[point] = frame[i] + frame[i + 1] + frame[i + 2] + frame[i + 3] + 1
        i += 4
    if not history[0]:
        for i in range(_PAST_POINTS):
            history[i] = history[_PAST_POINTS]
    return i


@micropython.viper
def _band_pass(history: ptr32, points: ptr16) -> int:
    """Take differences two apart, which favours 1 kHz over rumble, and scale them to 11 bits."""
    bits = 0
    for i in range(2, HISTORY_POINTS):
        step = history[i] - history[i - 2]
        bits |= step ^ (step >> 31)
    shift = 0
    while bits << 8 >> shift >= _BIAS:
        shift += 1
    half = (1 << shift) >> 1
    energy = 0
    for i in range(2, HISTORY_POINTS):
        step = (((history[i] - history[i - 2]) << 8) + half) >> shift
        points[i] = step + _BIAS
        if i >= _PAST_POINTS:
            energy += step * step
    return energy


@micropython.viper
def _correlate(points: ptr16, products: ptr32, lag: int) -> int:
    """Correlate at four lags in one pass, since loads cost more than products."""
    bias = _BIAS
    i = _PAST_POINTS
    back1 = points[i - lag - 1] - bias
    back2 = points[i - lag - 2] - bias
    back3 = points[i - lag - 3] - bias
    sum0 = sum1 = sum2 = sum3 = 0
    while i < HISTORY_POINTS:
        now = points[i] - bias
        then = points[i + 1] - bias
        back0 = points[i - lag] - bias
        ahead = points[i + 1 - lag] - bias
        sum0 += now * back0 + then * ahead
        sum1 += now * back1 + then * back0
        sum2 += now * back2 + then * back1
        sum3 += now * back3 + then * back2
        back3 = back1
        back2 = back0
        back1 = ahead
        i += 2
    products[0] = sum0 if sum0 > 0 else 0
    products[1] = sum1 if sum1 > 0 else 0
    products[2] = sum2 if sum2 > 0 else 0
    products[3] = sum3 if sum3 > 0 else 0
    return lag + 4


@micropython.viper
def _voicing(points_buffer: object, products_buffer: object, rows: ptr16, at: int, energy: int) -> int:
    """Write the best of 2 r / (energy now + energy then) in each range of lags, 1024 for a perfect repeat."""
    points = ptr16(points_buffer)
    products = ptr32(products_buffer)
    both = 2 * energy
    best = 0
    for lag in range(1, _END_LAG):
        gained = points[_PAST_POINTS - lag] - _BIAS
        lost = points[HISTORY_POINTS - lag] - _BIAS
        both += gained * gained - lost * lost
        if lag < _FIRST_LAG:
            continue
        lane = (lag - _FIRST_LAG) & 3
        if not lane:
            _correlate(points_buffer, products_buffer, lag)
        scale = (both >> 11) + 1
        if products[lane] > best * scale:
            best = products[lane] // scale
        if lag == _MIDDLE_LAG - 1 or lag == _LOW_LAG - 1 or lag == _END_LAG - 1:
            rows[at] = best
            at += 1
            best = 0
    return at


@micropython.viper
def _peak(frame: ptr32, mean: int) -> int:
    peak = 1
    for i in range(256):
        value = frame[i] - mean
        value ^= value >> 31
        if value > peak:
            peak = value
    return peak


@micropython.viper
def measure_waveform(
    frame: object, mean: int, level: int, rows: object, at: int, history: object, points: object, sums: object
) -> int:
    _decimate(frame, history)
    _voicing(points, sums, rows, at + int(VOICING_COLUMN), _band_pass(history, points))
    crest = 2 * int(log_level(_peak(frame, mean))) + 512 - level
    ptr16(rows)[at + int(CREST_COLUMN)] = 2 * crest if crest > 0 else 0
    return crest
