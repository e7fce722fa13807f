"""Input chosen to push each kernel to its limit."""

import numpy as np

LOW, HIGH = -32768, 32767


def extremes(frames=6):
    """Each follows a frame of silence, and so sets off a trigger."""
    rng = np.random.default_rng(0)
    n = np.arange(256 * frames)

    def rails(is_high):
        return np.where(is_high, HIGH, LOW)

    sounds = {
        "nyquist": rails(n % 2),
        "square": rails(n // 8 % 2),
        "slow_square": rails(n // 128 % 2),
        "quarter_rate": rails(n // 2 % 2),
        "noise": rails(rng.random(len(n)) < 0.5),
        "impulses": rails(n % 256 == 128),
        "dropouts": rails(n % 256 != 100),
        # The loudest sine that is scaled down as little as any: all the transform's range in one bin.
        "tone": 23_100 * np.sin(2 * np.pi * 37 * n / 256 + 0.8),
        "chirp": HIGH * np.sin(np.pi * n**2 / 2 / len(n)),
        # Either side of the switch from exact to coarse squares.
        "energy_edge": np.where(n % 2, 1, -1) * (350 + n // 256 * 6),
        "faint_on_a_rail": HIGH - rng.integers(0, 14, len(n)),
    }
    return {name: np.concatenate([np.full(256, x[0]), x]).astype(np.int16) for name, x in sounds.items()}
