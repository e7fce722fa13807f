"""The integer path: the firmware's kernels, compiled by numba, in the loop of its `Detector.feed`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from coughcount.detect.viper import kernels, ptr8, ptr16, ptr32
from coughcount.firmware_source import layout, source_digest

_gate = kernels.gate
_listen, _pad_frame, _clear_rows = _gate.listen, _gate.pad_frame, _gate.clear_rows
_measure_spectrum = kernels.spectrum.measure_spectrum
_measure_waveform = kernels.waveform.measure_waveform
_extract_features, _cough_frames = kernels.features.extract_features, kernels.features.cough_frames
_predict = kernels.inference.predict
_reported_level = kernels.features.reported_level
_FRAMES, _MEAN, _LEVEL, _WORK = _gate.FRAMES, _gate.MEAN, _gate.LEVEL, _gate.WORK
_NEWEST_AT, _OLDEST_ROW, _MEASURE, _SCORE = _gate.NEWEST_AT, _gate.OLDEST_ROW, _gate.MEASURE, _gate.SCORE
_TRIGGER_ROW, _FEATURE_COUNT = layout.TRIGGER_ROW, layout.FEATURE_COUNT

# A model addresses values with 16 bits.
_VALUE_ROOM = 1 << 16


class Triggers(NamedTuple):
    """One entry per trigger, in time order. Levels are 2 * (dBFS + 110)."""

    frames: NDArray[np.int64]
    lengths: NDArray[np.int64]
    levels: NDArray[np.int64]
    features: NDArray[np.uint8]

    @staticmethod
    def join(parts: "list[Triggers]") -> "Triggers":
        return Triggers._make(np.concatenate(column) for column in zip(*parts, strict=True))


def _compiled(function: Callable[..., Any]) -> Any:
    # numba notices a change in this file but not in the kernels, so their digest goes into the cache's name.
    function.__qualname__ += f"_{source_digest()}"
    try:
        return njit(cache=True, nogil=True)(function)
    except RuntimeError:  # nowhere to write the cache
        return njit(nogil=True)(function)


@_compiled
def _scan(samples: Any, pad_frames: int, buffers: Any, found: Any, features: Any) -> tuple[int, int]:
    """Return the number of triggers and the last frame's level."""
    state, frame, rows, marks = ptr32(buffers[0]), ptr32(buffers[1]), ptr16(buffers[2]), ptr8(buffers[3])
    history, scratch, sums, values = (
        ptr32(buffers[4]),
        ptr16(buffers[5]),
        ptr32(buffers[6]),
        ptr16(buffers[7]),
    )
    real, imag, slopes = ptr32(buffers[8]), ptr32(buffers[9]), ptr16(buffers[10])
    window, cosines, edges, spans = (
        ptr16(buffers[11]),
        ptr16(buffers[12]),
        ptr8(buffers[13]),
        ptr8(buffers[14]),
    )
    if not state[_FRAMES]:
        _clear_rows(rows)
    start = count = np.int64(0)
    while start < samples.size or pad_frames:
        if start == samples.size:
            _pad_frame(frame, state)
            pad_frames -= 1
        start = _listen(ptr16(samples), start, samples.size, frame, rows, marks, state)
        if state[_WORK] & _MEASURE:
            mean, level, at = state[_MEAN], state[_LEVEL], state[_NEWEST_AT]
            _measure_spectrum(frame, mean, level, rows, at, real, imag, slopes, window, cosines, edges)
            _measure_waveform(frame, mean, level, rows, at, history, scratch, sums)
        if state[_WORK] & _SCORE:
            found[0, count] = state[_FRAMES] - _TRIGGER_ROW
            found[2, count] = _extract_features(rows, state[_OLDEST_ROW], spans, scratch, sums, values)
            found[1, count] = _cough_frames(scratch)
            for i in range(_FEATURE_COUNT):
                features[count, i] = values[i]
            count += 1
    return count, _reported_level(state[_LEVEL])


@_compiled
def _score(model: Any, features: Any, value_buffer: Any, sums: Any, scores: Any) -> None:
    values = ptr16(value_buffer)
    for row in range(len(scores)):
        for i in range(_FEATURE_COUNT):
            values[i] = features[row, i]
        scores[row] = _predict(ptr16(model), values, ptr32(sums))


def score_features(compiled: bytes, features: NDArray[np.uint8]) -> NDArray[np.int64]:
    """Return each row's log-odds times 256, as the board computes them."""
    scores = np.empty(len(features), np.int64)
    if len(features):
        rows = np.require(features, np.uint8, "CW").reshape(len(features), _FEATURE_COUNT)
        scratch = np.empty(_VALUE_ROOM, np.uint16), np.empty(8, np.int32)
        _score(np.frombuffer(compiled, np.uint8), rows, *scratch, scores)
    return scores


_TABLES = kernels.spectrum.ViperSpectrum()


class TriggerFinder:
    """Everything in the detector before the model."""

    def __init__(self) -> None:
        self._restart()

    def _restart(self) -> None:
        history_points = kernels.waveform.HISTORY_POINTS
        self.level = 0
        self._buffers = (
            np.zeros(_gate.STATE_WORDS, np.int32),
            np.zeros(layout.FRAME_SAMPLES, np.int32),
            np.zeros(layout.RING_ROWS * layout.ROW_WIDTH, np.uint16),
            np.zeros(64, np.uint8),
            np.zeros(history_points, np.int32),
            np.zeros(history_points, np.uint16),
            np.zeros(layout.ROW_WIDTH, np.int32),
            np.zeros(_FEATURE_COUNT, np.uint16),
            *(np.array(table) for table in (_TABLES.real, _TABLES.imag, _TABLES.slopes)),
            *(np.array(table) for table in (_TABLES.window, _TABLES.cosines)),
            *(np.array(bytearray(table)) for table in (layout.BAND_EDGES, layout.SPANS)),
        )

    @property
    def frames(self) -> int:
        return int(self._buffers[0][_FRAMES])

    def feed(self, samples: NDArray[np.int16]) -> Triggers:
        return self._run(np.require(samples, requirements="CWA"), 0)

    def finish(self) -> Triggers:
        triggers = self._run(np.empty(0, np.int16), _TRIGGER_ROW)
        self._restart()
        return triggers

    def _run(self, samples: NDArray[np.int16], pad_frames: int) -> Triggers:
        # Triggers are at least six frames apart.
        most = (samples.size // layout.FRAME_SAMPLES + pad_frames) // 6 + 2
        found, features = np.empty((3, most), np.int64), np.empty((most, _FEATURE_COUNT), np.uint8)
        count, level = _scan(samples, pad_frames, self._buffers, found, features)
        self.level = max(level, 0)
        return Triggers(found[0, :count], found[1, :count], found[2, :count], features[:count])


def find_triggers(samples: NDArray[np.int16]) -> Triggers:
    finder = TriggerFinder()
    return Triggers.join([finder.feed(samples), finder.finish()])
