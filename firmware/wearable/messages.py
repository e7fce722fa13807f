"""Answers a host's requests, on any link. docs/protocol.md has the bytes. Every request can be repeated."""

import json
import struct
import sys
from binascii import hexlify

import machine
from micropython import const

from wearable import FIRMWARE_VERSION
from wearable.faults import describe
from wearable.listener import RECENT_COUGHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wearable.app import Wearable

_VERSION = b"\x01"
_HEADER_BYTES = const(4)
_REPLY = const(0x80)
_REFUSAL = b"\xff"
_AUDIO = const(7)
_STATUS_BYTES = const(636)  # always, so that its length tells a listener to the radio nothing
_READ_BYTES = const(600)
_FIND_OFFSET = const(0xFFFF)
_NEW_RECORDING = const(0xFFFFFFFF)
_HURRIED_TICKS = const(2)


def answer(wearable: "Wearable", request: bytes, wired: bool) -> bytes:
    request = bytes(request)
    request_id = (request[2:_HEADER_BYTES] + b"\0\0")[:2]
    try:
        if len(request) < _HEADER_BYTES or request[:1] != _VERSION:
            raise ValueError("this firmware speaks protocol 1")
        kind, body = request[1], request[_HEADER_BYTES:]
        if kind not in _HANDLERS:
            raise ValueError("unknown request")
        if kind == _AUDIO and not wired:
            raise ValueError("audio goes over USB only")
        handler, layout = _HANDLERS[kind]
        if len(body) != struct.calcsize(layout):
            raise ValueError("malformed request")
        return (
            _VERSION + bytes([_REPLY | kind]) + request_id + handler(wearable, *struct.unpack(layout, body))
        )
    except Exception as error:
        return _VERSION + _REFUSAL + request_id + describe(error, not isinstance(error, ValueError)).encode()


def _status(wearable: "Wearable") -> bytes:
    log, listener, segments = wearable.log, wearable.listener, wearable.log.segments
    checksum, threshold, kernel, wet_checksum = log.model or (None, None, None, None)
    status = {
        "device": hexlify(machine.unique_id()).decode(),
        "board": str(wearable.settings.get("board", ""))[:20],
        "microphone": str(wearable.settings.get("microphone", ""))[:20],
        "firmware": FIRMWARE_VERSION,
        "micropython": "%d.%d.%d" % sys.implementation.version[:3],
        "radio": wearable.radio_state,
        "clock_ms": wearable.clock.now_ms(),
        "synced": log.last_sync is not None,
        "listening": listener.is_listening and not log.error,
        "fault": "storage" if log.error else listener.fault,
        "fault_detail": log.error or listener.fault_detail,
        "coughs": listener.coughs,
        "model_checksum": checksum,
        "wet_checksum": wet_checksum,
        "threshold": threshold,
        "kernel": kernel,
        "log_id": segments.log_id,
        "log_used_pct": segments.unreleased_percent(),
    }
    text = json.dumps(status, separators=(",", ":")).encode()
    return text + b" " * (_STATUS_BYTES - len(text))


def _live(wearable: "Wearable") -> bytes:
    listener = wearable.listener
    level = listener.detector.level if listener.detector else 0
    clock_ms = wearable.clock.now_ms()
    head = struct.pack("<IQIBB", wearable.log.boot, clock_ms, listener.coughs, level, listener.is_listening)
    return head + struct.pack("<" + "IBh" * RECENT_COUGHS, *listener.recent)


def _sync(wearable: "Wearable", boot: int, clock_ms: int, utc_ms: int) -> bytes:
    if boot != wearable.log.boot or clock_ms > wearable.clock.now_ms():
        raise ValueError("the board has restarted")
    wearable.log.sync(clock_ms, utc_ms)
    return b""


def _seal(wearable: "Wearable") -> bytes:
    wearable.log.seal()  # if the flash refuses, what it took earlier is still worth having
    segments = wearable.log.segments
    wearable.hurried_ticks = _HURRIED_TICKS
    return struct.pack("<QII", segments.log_id, segments.firsts[0] if segments.firsts else 0, segments.end)


def _read(wearable: "Wearable", log_id: int, sequence: int, offset: int) -> bytes:
    segments = wearable.log.segments
    if log_id != segments.log_id or not segments.firsts:
        raise ValueError("no such log")
    wearable.hurried_ticks = _HURRIED_TICKS
    first, end, size = segments.locate(sequence)
    if offset == _FIND_OFFSET:
        offset = segments.page_offset(first, sequence)
    return struct.pack("<IIHH", first, end, size, offset) + segments.read(first, offset, _READ_BYTES)


def _release(wearable: "Wearable", log_id: int, sequence: int) -> bytes:
    segments = wearable.log.segments
    if log_id != segments.log_id or sequence > segments.end:
        raise ValueError("no such log")
    segments.release(sequence)
    return b""


def _audio(wearable: "Wearable", position: int) -> bytes:
    from wearable.recorder import Recorder

    listener = wearable.listener
    if position == _NEW_RECORDING:
        listener.recorder, position = Recorder(), 0
    if listener.recorder is None:
        raise ValueError("the recording was broken off")
    wearable.hurried_ticks = _HURRIED_TICKS
    return listener.recorder.read(position)


def _meter(wearable: "Wearable") -> bytes:
    from wearable.meter import Meter

    wearable.meter = wearable.meter or Meter(wearable.clock, wearable.listener)
    return wearable.meter.read()


_HANDLERS: dict[int, tuple] = {
    1: (_status, "<"),
    2: (_live, "<"),
    3: (_sync, "<IQQ"),
    4: (_seal, "<"),
    5: (_read, "<QIH"),
    6: (_release, "<QI"),
    _AUDIO: (_audio, "<I"),
    8: (_meter, "<"),
}
