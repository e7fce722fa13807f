"""What goes into the log, and when it reaches the flash. Times are frames of the board's clock.

A host is only ever sent sealed pages, so no power cut can give a sequence number a second meaning.
Flash that cannot be written sets `error` and never stops the caller.
"""

import gc
import struct

from micropython import const

from wearable import FIRMWARE_VERSION
from wearable.page import NO_WET_SCORE, Page, read_header, record, span_record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wearable.clock import Clock
    from wearable.segments import Segments
    from wearable.setup import ModelInUse

_GAP = const(65)
_BOOT = const(66)
_FAULT = const(67)
_SYNC = const(68)
_MODEL = const(69)
_LOST = const(70)

# 50 s. With the detector's delay and the tick, a power cut loses less than 60.
_SAVE_FRAMES = const(3125)
# Sealing a little early keeps flash writes out of the detector's callback.
_NEARLY_FULL_BYTES = const(24)
_SYNC_INTERVAL_MS = const(600_000)
_SYNC_TOLERANCE_MS = const(2000)


class Log:
    def __init__(self, segments: "Segments", clock: "Clock", boot_reason: str) -> None:
        self.segments = segments
        self.boot = self.segments.end
        self.error = ""
        self.model: ModelInUse | None = None
        self.last_sync: tuple[int, int] | None = None  # the board's clock and UTC, in ms
        self._clock = clock
        self._page = Page(self.boot)
        self._span_start = self._span_stop = 0
        self._saved_at = 0
        self._has_news = False
        self._noted_oldest = 0
        self._add(_BOOT, clock.now(), (boot_reason + " " + FIRMWARE_VERSION).encode())
        self._note_dropped()

    def cough(self, frame: int, length: int, level: int, score: int, wet_score: int | None) -> None:
        wet_score = NO_WET_SCORE if wet_score is None else wet_score
        while not self._page.add_cough(frame, length, level, score, wet_score):
            self._turn_page()
        self._has_news = True

    def heard(self, start: int, stop: int) -> None:
        """Count this time as listening. It may repeat time that was counted before."""
        if stop > self._span_stop and stop > start:
            if start > self._span_stop:
                self._close_span()
                self._span_start = start
            self._span_stop = stop
            self._has_news = True

    def gap(self, frame: int, lost_samples: int) -> None:
        self._add(_GAP, frame, struct.pack("<I", lost_samples))

    def fault(self, cause: str, detail: str) -> None:
        self._add(_FAULT, self._clock.now(), (cause + " " + detail).encode()[:128])

    def use_model(self, model: "ModelInUse") -> None:
        self.model = checksum, threshold, kernel, wet_checksum = model
        fields = struct.pack("<IhBI", checksum, threshold, wet_checksum is not None, wet_checksum or 0)
        self._add(_MODEL, 0, fields + kernel.encode())

    def sync(self, clock_ms: int, utc_ms: int) -> None:
        """Skips a sync that adds nothing to a recent one, so that a polling host does not fill the log."""
        if self.last_sync:
            passed_ms = clock_ms - self.last_sync[0]
            if (
                passed_ms < _SYNC_INTERVAL_MS
                and abs(utc_ms - self.last_sync[1] - passed_ms) < _SYNC_TOLERANCE_MS
            ):
                return
        self.last_sync = clock_ms, utc_ms
        self._add_sync(clock_ms, utc_ms)
        self.save()

    def tick(self) -> None:
        is_due = self._has_news and self._clock.frames - self._saved_at >= _SAVE_FRAMES
        if self._page.free_bytes < _NEARLY_FULL_BYTES and not self.error:
            self.seal()
        elif is_due:
            self.save()
        else:
            return
        gc.collect()  # now, and not in the middle of a busy frame

    def save(self) -> None:
        """Put the open page on the flash."""
        self._saved_at = self._clock.frames
        try:
            self.segments.write("tail", "wb", self._page.finished(self._span_start, self._span_stop))
        except OSError as error:
            self._note_error(error)
            return
        self._has_news = False
        self.error = ""
        self._note_dropped()

    def seal(self) -> bool:
        """Make all that is logged so far final, and readable by a host. False if the flash refused."""
        if not self._page.count and self._span_start == self._span_stop:
            return True
        try:
            self.segments.append(self._page.finished(self._span_start, self._span_stop))
        except OSError as error:
            self._note_error(error)
            return False
        self._restart_page(self.segments.end)
        self._has_news = False
        self.error = ""
        if not self.segments.open_bytes:
            self.segments.make_room()
            self._repeat_context()
        self._note_dropped()
        return True

    def _add(self, kind: int, frame: int, payload: bytes) -> None:
        encoded = record(kind, frame, payload)
        while not self._page.add(encoded):
            self._turn_page()
        self._has_news = True

    def _add_sync(self, clock_ms: int, utc_ms: int) -> None:
        self._add(_SYNC, clock_ms >> 4, struct.pack("<BQ", clock_ms & 15, utc_ms))

    def _close_span(self) -> None:
        if self._span_stop > self._span_start and not self._page.add(
            span_record(self._span_start, self._span_stop)
        ):
            self._turn_page()  # which takes the open span with it
        self._span_start = self._span_stop

    def _turn_page(self) -> None:
        """Seal the page, or give it up if the flash will not take it."""
        if not self.seal():
            _, first, end = read_header(self._page.finished(self._span_start, self._span_stop))
            self._restart_page(end)
            self._add(_LOST, self._clock.frames, struct.pack("<II", first, end - first))
            self.fault("storage", self.error)
            self._repeat_context()

    def _restart_page(self, sequence: int) -> None:
        self._page.restart(sequence)
        self._span_start = self._span_stop

    def _repeat_context(self) -> None:
        """Say again what the records from here on need, in case those before them are dropped."""
        if self.model:
            self.use_model(self.model)
        if self.last_sync:
            self._add_sync(*self.last_sync)

    def _note_dropped(self) -> None:
        """Covers all since the last release, so it matters little if an earlier such record was dropped."""
        firsts, released = self.segments.firsts, self.segments.released
        if firsts and firsts[0] > max(released, self._noted_oldest):
            self._noted_oldest = firsts[0]
            self._add(_LOST, self._clock.frames, struct.pack("<II", released, firsts[0] - released))
            self.save()

    def _note_error(self, error: OSError) -> None:
        self.error = "flash error %s" % error.errno
