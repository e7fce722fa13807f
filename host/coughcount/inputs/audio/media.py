"""Decoding with FFmpeg, through PyAV: what phones, browsers and cameras record."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from coughcount.errors import CoughcountError, require
from coughcount.inputs.audio.source import BLOCK_FRAMES, Block, Source, Undecodable, check_layout
from coughcount.inputs.messages import warn


def open_media(file: BinaryIO, name: str, container: str, cleanup: ExitStack) -> Source:
    try:
        av = require("av", "media")
    except CoughcountError as error:
        raise CoughcountError(f"{name}: needs PyAV to be read; {error}") from error
    try:
        # With its format named and no protocol allowed, a file cannot make FFmpeg open anything else.
        options = {"protocol_whitelist": "none"}
        media = cleanup.enter_context(av.open(file, "r", container, options, metadata_errors="replace"))
    except (av.FFmpegError, OSError) as error:
        unfinished = "its index is missing or damaged, as when a recording is cut off before it is saved"
        raise Undecodable(unfinished if container == "mov" else error.strerror) from error
    if not media.streams.audio:
        raise CoughcountError(f"{name}: has no sound track")
    track = media.streams.best("audio") or media.streams.audio[0]
    if track.codec_context is None:
        raise Undecodable("its sound is in an unknown encoding")
    if track.duration:
        expected_s = float(track.duration * track.time_base)
    else:
        expected_s = (media.duration or 0) / av.time_base if len(media.streams) == 1 else 0
    # These containers state a length; for the others FFmpeg estimates one.
    stated_s = expected_s if container in ("mov", "matroska", "flac") else 0
    frames = _frames(av, media, track, name, stated_s)
    if (first := next(frames, None)) is None:
        raise Undecodable("none of its sound can be decoded")
    check_layout(name, first.sample_rate, first.layout.nb_channels)
    blocks = _blocks(av, chain([first], frames), first.sample_rate, first.layout)
    return Source(
        first.sample_rate, first.layout.nb_channels, round(expected_s * first.sample_rate) or None, blocks
    )


def _frames(av: Any, media: Any, track: Any, name: str, stated_s: float) -> Iterator[Any]:
    """Decode what can be. Silence stands in for a damaged packet, so that later times stay right."""
    seconds, damaged_at_s, last = 0.0, None, None
    try:
        for packet in media.demux(track):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                damaged_at_s = seconds if damaged_at_s is None else damaged_at_s
                frames = [_silence_like(av, last)] if last else []
            for last in frames:
                seconds += last.samples / last.sample_rate
                yield last
    except (av.FFmpegError, OSError, IndexError):  # the last, when a track appears in mid-file
        damaged_at_s = seconds if damaged_at_s is None else damaged_at_s
    if seconds and seconds < stated_s - 0.5:
        warn(f"{name}: is truncated: {seconds:.1f} s of {stated_s:.1f} s are there")
    elif seconds and damaged_at_s is not None:
        warn(f"{name}: is damaged or truncated at {damaged_at_s:.1f} s; the rest is read as far as it can be")


def _silence_like(av: Any, frame: Any) -> Any:
    silence = av.AudioFrame(frame.format.name, frame.layout, frame.samples)
    silence.sample_rate = frame.sample_rate
    for plane in silence.planes:
        plane.update(bytes(plane.buffer_size))
    return silence


def _blocks(av: Any, frames: Iterator[Any], rate_hz: int, layout: Any) -> Iterator[Block]:
    """Gather frames into float blocks of the first frame's rate and channels, which can change on the way."""

    def arrays(converted: list[Any]) -> Iterator[Block]:
        return (np.asarray(each.to_ndarray()).reshape(-1, layout.nb_channels) for each in converted)

    converter, kind = None, None
    for frame in frames:
        if (
            this_kind := (frame.format.name, frame.layout.name, frame.sample_rate)
        ) != kind or converter is None:
            yield from arrays(converter.resample(None) if converter else [])
            converter, kind = av.AudioResampler("flt", layout, rate_hz, frame_size=BLOCK_FRAMES), this_kind
        frame.pts = None
        yield from arrays(converter.resample(frame))
    yield from arrays(converter.resample(None) if converter else [])
