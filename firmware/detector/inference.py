"""Run a compiled model on the features. docs/model-format.md gives the layout of its 16-bit words."""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

_TREE_COUNT = const(40)
_LAYER_COUNT = const(41)
_HAS_HEAD = const(42)
_GATE = const(43)
_TREE_SHARE = const(44)
_STAGES = const(45)

_SIGN = const(0x8000)
_MAX_SCORE = const(8191)
_MAX_ACTIVATION = const(4095)


@micropython.viper
def _run_trees(words: ptr16, values: ptr16) -> int:
    """Walk trees stored in preorder, whose leaves count 1/1024 of a log-odds."""
    total = 2
    root = _STAGES
    for _ in range(words[_TREE_COUNT]):
        at = root + 1
        node = words[at]
        while not node >> 15:
            test = words[at + 1]
            at += (((node & 15) << 8) | (test & 255)) if values[node >> 4] > test >> 8 else 2
            node = words[at]
        total = node - 0xC000 + total
        root += words[root]
    return total >> 2


@micropython.viper
def _eight_sums(weights: ptr8, at: int, values: ptr16, start: int, stop: int, sums: ptr32) -> int:
    """Multiply inputs by eight columns of weights, each stored plus 128. Return the inputs' sum."""
    sum0 = sum1 = sum2 = sum3 = sum4 = sum5 = sum6 = sum7 = total = 0
    while start < stop:
        value = values[start]
        if value:
            sum0 = weights[at] * value + sum0
            sum1 = weights[at + 1] * value + sum1
            sum2 = weights[at + 2] * value + sum2
            sum3 = weights[at + 3] * value + sum3
            sum4 = weights[at + 4] * value + sum4
            sum5 = weights[at + 5] * value + sum5
            sum6 = weights[at + 6] * value + sum6
            sum7 = weights[at + 7] * value + sum7
            total += value
        at += 8
        start += 1
    sums[0] = sum0
    sums[1] = sum1
    sums[2] = sum2
    sums[3] = sum3
    sums[4] = sum4
    sums[5] = sum5
    sums[6] = sum6
    sums[7] = sum7
    return total


@micropython.viper
def _run_layer(model: object, values_buffer: object, sums_buffer: object, at: int) -> int:
    """Run a rectified convolution over time. Return the position of the next stage."""
    words = ptr16(model)
    values = ptr16(values_buffer)
    sums = ptr32(sums_buffer)
    first_input = words[at]
    span = words[at + 1]
    stride = words[at + 2]
    positions = words[at + 3]
    channels = words[at + 4]
    first_output = words[at + 5]
    at += 6
    for block in range(channels >> 3):
        for position in range(positions):
            start = first_input + position * stride
            excess = int(_eight_sums(model, 2 * at + 48, values_buffer, start, start + span, sums_buffer))
            to = first_output + position * channels + 8 * block
            for lane in range(8):
                unit = at + 3 * lane
                bias = ((words[unit] - _SIGN) << 16) + words[unit + 1]
                value = (sums[lane] - (excess << 7) + bias) >> words[unit + 2]
                value &= (0 - value) >> 31
                values[to + lane] = value if value < _MAX_ACTIVATION else _MAX_ACTIVATION
        at += 24 + 4 * span
    return at


@micropython.viper
def _run_head(words: ptr16, values: ptr16, at: int) -> int:
    start = words[at]
    total = ((words[at + 2] - _SIGN) << 16) + words[at + 3]
    for i in range(words[at + 1]):
        total += (words[at + 5 + i] - _SIGN) * values[start + i]
    return total >> words[at + 4]


@micropython.viper
def predict(model: object, values: object, sums: object) -> int:
    """Return the log-odds times 256. The room after the features in `values` is overwritten."""
    words = ptr16(model)
    score = int(_run_trees(model, values))
    # The second stage is dear, and runs only on what the trees cannot dismiss.
    if words[_HAS_HEAD] and score >= words[_GATE] - _SIGN:
        at = _STAGES
        for _ in range(words[_TREE_COUNT]):
            at += words[at]
        for _ in range(words[_LAYER_COUNT]):
            at = int(_run_layer(model, values, sums, at))
        score = ((score * words[_TREE_SHARE] + 128) >> 8) + int(_run_head(model, values, at))
    if score > _MAX_SCORE:
        return _MAX_SCORE
    return score if score > -_MAX_SCORE else -_MAX_SCORE
