"""Turn the ring of rows round a trigger into features from 0 to 255.

Levels are taken against the event's peak and bands against their frame, so gain cancels.
"""

import micropython
from micropython import const

from detector.layout import MAX_COUGH_FRAMES, RING_ROWS, SPAN_COUNT, TRIGGER_ROW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

_ROW_WIDTH = const(24)  # as in the layout; a constant of this module compiles to faster code
_PEAK_FRAMES = const(12)
_LEVEL_RANGE = const(1024)  # the envelope counts down to 48 dB under the peak
_WEIGHT_RANGE = const(896)  # a frame's spectrum fades out 42 dB under it, where rooms differ most
_FADE_WEIGHT = const(128)
_END_UNDER_PEAK = const(640)  # 30 dB
_END_OVER_QUIETEST = const(128)  # 6 dB
_END_FRAMES = const(3)


@micropython.viper
def _trace_envelope(rows: ptr16, envelope: ptr16, oldest: int) -> int:
    """Write the levels in time order, with the peak at _LEVEL_RANGE. Return the peak's own level."""
    ring = int(RING_ROWS)
    onset = int(TRIGGER_ROW)
    peak = 0
    for i in range(ring):
        envelope[i] = rows[oldest * _ROW_WIDTH]
        oldest = oldest + 1 if oldest + 1 < ring else 0
        if i >= onset and i < onset + _PEAK_FRAMES and envelope[i] > peak:
            peak = envelope[i]
    for i in range(ring):
        level = envelope[i] - peak + _LEVEL_RANGE
        envelope[i] = level if level > 0 else 0
    return peak


@micropython.viper
def _weigh_span(envelope: ptr16, sums: ptr32, start: int, stop: int) -> int:
    """Give each frame its share of 2**14, after the envelope, and put the mean level in the first sum."""
    ring = int(RING_ROWS)
    total = _FADE_WEIGHT
    level = 0
    i = start
    while i < stop:
        level += envelope[i]
        weight = (envelope[i] if envelope[i] < _LEVEL_RANGE else _LEVEL_RANGE) - _LEVEL_RANGE + _WEIGHT_RANGE
        weight &= (0 - weight) >> 31
        envelope[ring + i - start] = weight
        total += weight
        i += 1
    sums[0] = ((level << 6) // (stop - start)) << 8
    return total


@micropython.viper
def _average_span(sums: ptr32, rows: ptr16, envelope: ptr16, first_row: int, count: int, total: int) -> int:
    ring = int(RING_ROWS)
    for i in range(count):
        share = ((envelope[ring + i] << 14) + (total >> 1)) // total
        if share:
            row = first_row + i
            while row >= ring:
                row -= ring
            row *= _ROW_WIDTH
            sums[1] = rows[row + 1] * share + sums[1]
            column = 2
            while column < _ROW_WIDTH:
                sums[column] = rows[row + column] * share + sums[column]
                column += 1
                sums[column] = rows[row + column] * share + sums[column]
                column += 1
    return count


@micropython.viper
def _store_span(sums: ptr32, values: ptr16, at: int) -> int:
    """Round the sums to features, and clear them."""
    column = 0
    while column < _ROW_WIDTH:
        value = (sums[column] + 65536) >> 17
        sums[column] = 0
        values[at + column] = 255 if value >> 8 else value
        column += 1
    return at + _ROW_WIDTH


@micropython.viper
def extract_features(
    rows: object, oldest: int, spans: ptr8, envelope: object, sums: object, values: object
) -> int:
    """Write a row for each span: its mean level, then the other columns weighted by loudness.

    Return the peak level as 2 * (dBFS + 110). `envelope` needs room for the ring and the longest span.
    """
    peak = _trace_envelope(rows, envelope, oldest)
    _store_span(sums, values, 0)
    for span in range(int(SPAN_COUNT)):
        start = spans[2 * span]
        stop = spans[2 * span + 1]
        total = _weigh_span(envelope, sums, start, stop)
        _average_span(sums, rows, envelope, oldest + start, stop - start, total)
        _store_span(sums, values, span * _ROW_WIDTH)
    return int(reported_level(peak))


@micropython.viper
def reported_level(level: int) -> int:
    """Convert a level to 2 * (dBFS + 110), which fits a byte."""
    return (level * 1541 - 529_530) >> 14


@micropython.viper
def cough_frames(envelope: ptr16) -> int:
    """Return the event's length: it ends where the sound has died away, or sunk into the background."""
    onset = int(TRIGGER_ROW)
    longest = int(MAX_COUGH_FRAMES)
    faint = _LEVEL_RANGE
    for i in range(int(RING_ROWS)):
        if envelope[i] + _END_OVER_QUIETEST < faint:
            faint = envelope[i] + _END_OVER_QUIETEST
    if faint < _LEVEL_RANGE - _END_UNDER_PEAK:
        faint = _LEVEL_RANGE - _END_UNDER_PEAK
    length = 1
    risen = False
    for i in range(longest):
        if envelope[onset + i] >= _LEVEL_RANGE:
            risen = True
        if envelope[onset + i] >= faint or not risen:
            length = i + 1
        elif i + 1 - length >= _END_FRAMES:
            break
    return length
