"""Changing the sample rate, and finding how much of it a recording really uses."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import signal

from coughcount.analysis.arrays import Floats

_BIN_HZ = 125
_LOWEST_CLIFF_HZ = 3000
_CLIFF_DB = 30


@lru_cache(maxsize=32)
def _low_pass(factor: int) -> Floats:
    # Half gain at the Nyquist frequency. A filter that closed earlier would put a hole into log spectra.
    return signal.firwin(64 * factor + 1, 1 / factor, window=("kaiser", 8.6))


def resample(samples: Floats, from_hz: float, to_hz: float) -> Floats:
    step = Fraction(to_hz / from_hz).limit_denominator(2000)
    if step == 1:
        return samples
    up, down = step.numerator, step.denominator
    return signal.resample_poly(samples, up, down, window=_low_pass(max(up, down)), padtype="edge")


def bandwidth_hz(samples: Floats, rate_hz: int) -> float:
    """The Nyquist frequency, or the cliff that a telephone, a codec or an earlier resampling left below it."""
    size = rate_hz // _BIN_HZ
    if len(samples) < size:
        return rate_hz / 2
    frequencies, power = signal.welch(samples, rate_hz, window="blackmanharris", nperseg=size)
    level_db = 10 * np.log10(power + 1e-30)
    loudest_above_db = np.maximum.accumulate(level_db[::-1])[::-1]
    transition = 625 // _BIN_HZ
    for edge in range(_LOWEST_CLIFF_HZ // _BIN_HZ, len(level_db) - transition - 2):
        # The narrow stretch follows a steep spectrum, and the wide one is deaf to a tone.
        passband_db = min(np.median(level_db[edge - hz // _BIN_HZ : edge]) for hz in (500, 2500))
        if passband_db - loudest_above_db[edge + transition] > _CLIFF_DB:
            last_heard = np.flatnonzero(level_db[: edge + transition] > passband_db - _CLIFF_DB / 2)[-1]
            return float(frequencies[last_heard])
    return rate_hz / 2
