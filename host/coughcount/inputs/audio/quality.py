"""Faults in a recording that make its count less than it seems."""

import numpy as np

from coughcount.inputs.audio.source import Block

_PIECE_SAMPLES = 1024
_SILENCE_WORTH_TELLING_S = 10
_LOUD = 0.1
_CLIPPED = 0.99
_HEAVY_SHARE_OF_LOUD = 0.05


class Quality:
    """Watches blocks of one channel for digital silence and clipping."""

    def __init__(self) -> None:
        self._samples = self._flat = self._loud = self._clipped = 0

    def watch(self, block: Block) -> None:
        full_scale = 32768 if block.dtype == np.int16 else 1
        starts = np.arange(0, len(block), _PIECE_SAMPLES)
        sizes = np.diff(starts, append=len(block))
        high = np.maximum.reduceat(block, starts) / np.float32(full_scale)
        low = np.minimum.reduceat(block, starts) / np.float32(full_scale)
        peak = np.maximum(high, -low)
        self._samples += len(block)
        self._flat += int(sizes[high - low < 0.5 / 32768].sum())
        self._loud += int(sizes[peak >= _LOUD].sum())
        if peak.max() >= _CLIPPED:
            limit = _CLIPPED * full_scale
            self._clipped += int(np.count_nonzero(block >= limit) + np.count_nonzero(block <= -limit))

    def faults(self, rate_hz: int) -> list[str]:
        if self._flat == self._samples:
            return ["is digital silence throughout: the microphone was muted or not connected"]
        faults = []
        if self._flat >= _SILENCE_WORTH_TELLING_S * rate_hz:
            seconds = self._samples / rate_hz
            faults.append(f"{self._flat / rate_hz:.0f} s of its {seconds:.0f} s are digital silence")
        if self._clipped > _HEAVY_SHARE_OF_LOUD * self._loud:
            share = self._clipped / self._loud
            faults.append(
                f"has heavy clipping ({share:.0%} of its loud samples), so results are less reliable"
            )
        return faults
