"""The logarithm behind every level."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32


@micropython.viper
def log_levels(at: int, stop: int, powers: ptr32) -> int:
    """Replace powers, from 1 to under 2**30, by 64 * log2 to within one step. Return the last.

    It takes many at once because a call costs more than a logarithm.
    """
    power = 0
    while at < stop:
        power = powers[at]
        # A binary search for the top bit, without branches because those are slow on the host.
        octave = ((0xFFFF - power) >> 31) & 16
        octave += ((0xFF - (power >> octave)) >> 31) & 8
        octave += ((0xF - (power >> octave)) >> 31) & 4
        octave += ((3 - (power >> octave)) >> 31) & 2
        octave += (power >> octave) >> 1
        power = ((power << (30 - octave)) >> 18) & 4095
        # log2(1 + f) is close to f + f * (1 - f) * (0.42 - 0.156 * f).
        power += (((4096 - power) * power) >> 12) * (1722 - ((power * 639) >> 12)) >> 12
        power = ((power + 32) >> 6) + (octave << 6)
        powers[at] = power
        at += 1
    return power
