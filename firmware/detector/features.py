"""Turn the ring of rows round a trigger into features from 0 to 255.

Levels are taken against the event's peak and bands against their frame, so gain cancels.
"""

import micropython
from micropython import const

from detector.layout import MAX_COUGH_FRAMES, RING_ROWS, ROW_WIDTH, SPAN_COUNT, TRIGGER_ROW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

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
    width = int(ROW_WIDTH)
    onset = int(TRIGGER_ROW)
    peak = 0
    for i in range(ring):
        envelope[i] = rows[oldest * width]
        oldest = oldest + 1 if oldest + 1 < ring else 0
        if i >= onset and i < onset + _PEAK_FRAMES and envelope[i] > peak:
            peak = envelope[i]
    for i in range(ring):
        level = envelope[i] - peak + _LEVEL_RANGE
        envelope[i] = level if level > 0 else 0
    return peak


@micropython.viper
def _weight(level: int) -> int:
    if level > _LEVEL_RANGE:
        return _WEIGHT_RANGE
    level -= _LEVEL_RANGE - _WEIGHT_RANGE
    return level if level > 0 else 0


@micropython.viper
def _average_span(
    rows: ptr16, sums: ptr32, envelope: ptr16, oldest: int, start: int, stop: int, values: ptr16, at: int
) -> int:
    """Write one row of features: the mean level, then the other columns weighted by loudness."""
    ring = int(RING_ROWS)
    width = int(ROW_WIDTH)
    total = _FADE_WEIGHT
    level = 0
    for i in range(start, stop):
        total += int(_weight(envelope[i]))
        level += envelope[i]
    sums[0] = ((level << 6) // (stop - start)) << 8
    for column in range(1, width):
        sums[column] = 0
    for i in range(start, stop):
        share = ((int(_weight(envelope[i])) << 14) + (total >> 1)) // total
        if share:
            row = (oldest + i - ring if oldest + i >= ring else oldest + i) * width
            column = 1
            while column < width:
                sums[column] += share * rows[row + column]
                column += 1
    for column in range(width):
        value = (sums[column] + 65536) >> 17
        values[at + column] = value if value < 255 else 255
    return at + width


@micropython.viper
def _width(envelope: ptr16, start: int, under_peak: int) -> int:
    """Count, in eighths, the next 24 frames that come within `under_peak`, with an edge 6 dB wide."""
    total = 8
    for i in range(start, start + 24):
        over = envelope[i] - (_LEVEL_RANGE - under_peak - 64)
        if over > 0:
            total += over if over < 128 else 128
    return total >> 4


@micropython.viper
def _extreme(envelope: ptr16, start: int, stop: int, sign: int) -> int:
    found = envelope[start]
    for i in range(start, stop):
        if (envelope[i] - found) * sign > 0:
            found = envelope[i]
    return found


@micropython.viper
def _unrest(envelope: ptr16, start: int, stop: int) -> int:
    total = 0
    for i in range(start, stop):
        step = envelope[i + 1] - envelope[i]
        total += step if step > 0 else 0 - step
    return total


@micropython.viper
def _describe_envelope(envelope: object, values: ptr16, at: int) -> int:
    onset = int(TRIGGER_ROW)
    ring = int(RING_ROWS)
    for i in range(3):
        values[at + i] = int(_width(envelope, onset, 192 * (i + 1)))
    values[at + 3] = (int(_extreme(envelope, 0, onset - 2, 1)) + 4) >> 3
    values[at + 4] = (int(_extreme(envelope, onset - 8, onset, -1)) + 4) >> 3
    values[at + 5] = (int(_extreme(envelope, onset + 20, ring, 1)) + 4) >> 3
    values[at + 6] = (int(_unrest(envelope, 0, onset - 2)) + 16) >> 5
    values[at + 7] = (int(_unrest(envelope, onset + 2, onset + 24)) + 8) >> 4
    for i in range(at, at + 8):
        if values[i] > 255:
            values[i] = 255
    return at + 8


@micropython.viper
def extract_features(
    rows: object, oldest: int, spans: ptr8, envelope: object, sums: object, values: object
) -> int:
    """Fill `values` and `envelope`. Return the peak level as 2 * (dBFS + 110)."""
    peak = _trace_envelope(rows, envelope, oldest)
    at = 0
    for span in range(int(SPAN_COUNT)):
        at = int(
            _average_span(rows, sums, envelope, oldest, spans[2 * span], spans[2 * span + 1], values, at)
        )
    _describe_envelope(envelope, values, at)
    return int(reported_level(peak))


@micropython.viper
def reported_level(level: int) -> int:
    """Convert a level to 2 * (dBFS + 110), which fits a byte."""
    return (level * 1541 - 529_530) >> 14


@micropython.viper
def cough_frames(envelope_buffer: object) -> int:
    """Return the event's length: it ends where the sound has died away, or sunk into the background."""
    envelope = ptr16(envelope_buffer)
    onset = int(TRIGGER_ROW)
    longest = int(MAX_COUGH_FRAMES)
    faint = int(_extreme(envelope_buffer, 0, RING_ROWS, -1)) + _END_OVER_QUIETEST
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
