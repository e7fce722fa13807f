"""The logarithm behind every level."""

import micropython


@micropython.viper
def log_level(power: int) -> int:
    """Return 64 * log2(power) to within one step, for 1 <= power < 2**30."""
    # A binary search for the top bit, without branches because those are slow on the host.
    octave = ((0xFFFF - power) >> 31) & 16
    octave += ((0xFF - (power >> octave)) >> 31) & 8
    octave += ((0xF - (power >> octave)) >> 31) & 4
    octave += ((3 - (power >> octave)) >> 31) & 2
    octave += (power >> octave) >> 1
    fraction = ((power << (30 - octave)) >> 18) & 4095
    # log2(1 + f) is close to f + f * (1 - f) * (0.42 - 0.156 * f).
    fraction += (((fraction * (4096 - fraction)) >> 12) * (1722 - ((fraction * 639) >> 12))) >> 12
    return (octave << 6) + ((fraction + 32) >> 6)
