"""The time-domain columns of a row: voicing in four ranges of pitch, and crest factor."""

import micropython
from micropython import const

from detector.gate import FRAMES, LEVEL, MEAN, NEWEST_AT
from detector.layout import CREST_COLUMN, VOICING_COLUMN
from detector.logarithm import log_level

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr16, ptr32

# Voicing works at 4 kHz, on the frame's 64 points and the 56 before them.
POINT_COUNT = const(120)
_PAST_POINTS = const(56)
_FIRST_LAG = const(7)
_END_LAG = const(51)
# A range ends at each of these lags: 571 to 286 Hz, then down to 182, 118 and 80 Hz. A bit stands for lag / 2.
_RANGE_ENDS = const(1 << 7 | 1 << 11 | 1 << 17 | 1 << 25)
_BIAS = const(2048)


@micropython.viper
def _band_pass(history: ptr32, points: ptr16, frame_count: int) -> int:
    """Take differences two apart, which favours 1 kHz over rumble, and scale them to 11 bits."""
    # The older frame's half of the history comes first; its first 8 points are not needed.
    start = ((frame_count & 1) << 6) + 8
    bits = 0
    i = start
    while i < start + POINT_COUNT - 2:
        step = history[(i + 2) & 127] - history[i & 127]
        bits = ((step >> 31) ^ step) | bits
        i += 1
    shift = 0
    while bits << 8 >> shift >= _BIAS:
        shift += 1
    half = (1 << shift) >> 1
    i = 2
    while i < POINT_COUNT:
        step = history[(start + i) & 127] - history[(start + i - 2) & 127]
        points[i] = (((step << 8) + half) >> shift) + _BIAS
        i += 1
    energy = 0
    i = _PAST_POINTS
    while i < POINT_COUNT:
        step = points[i] - _BIAS
        energy = step * step + energy
        i += 1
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
    while i < POINT_COUNT:
        now = points[i] - bias
        then = points[i + 1] - bias
        back0 = points[i - lag] - bias
        ahead = points[i + 1 - lag] - bias
        sum0 = now * back0 + sum0 + then * ahead
        sum1 = now * back1 + sum1 + then * back0
        sum2 = now * back2 + sum2 + then * back1
        sum3 = now * back3 + sum3 + then * back2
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
        lost = points[POINT_COUNT - lag] - _BIAS
        both += gained * gained - lost * lost
        if lag < _FIRST_LAG:
            continue
        lane = (lag - _FIRST_LAG) & 3
        if not lane:
            _correlate(points_buffer, products_buffer, lag)
        scale = (both >> 11) + 1
        if products[lane] > best * scale:
            best = products[lane] // scale
        if lane == 3 and (_RANGE_ENDS >> (lag >> 1)) & 1:
            rows[at] = best
            at += 1
            best = 0
    return at


@micropython.viper
def _peak(frame: ptr32, mean: int) -> int:
    low = high = frame[0]
    i = 1
    while i < 256:
        value = frame[i]
        if value > high:
            high = value
        elif value < low:
            low = value
        i += 1
    return high - mean if high - mean > mean - low else mean - low


@micropython.viper
def measure_waveform(
    frame: object, history: object, words: object, rows: object, points: object, sums: object
) -> int:
    state = ptr32(words)
    at = state[int(NEWEST_AT)]
    _voicing(points, sums, rows, at + int(VOICING_COLUMN), _band_pass(history, points, state[int(FRAMES)]))
    crest = 2 * int(log_level(_peak(frame, state[int(MEAN)]))) + 512 - state[int(LEVEL)]
    ptr16(rows)[at + int(CREST_COLUMN)] = 2 * crest if crest > 0 else 0
    return crest
