"""Decoding with libsndfile: AIFF, FLAC, Ogg, MP3 and compressed WAV."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO

import numpy as np
import soundfile

from coughcount.inputs.audio.source import BLOCK_FRAMES, Block, Source, Undecodable, check_layout
from coughcount.inputs.messages import warn

_UNKNOWN_FRAMES = 1 << 62


class _Sequential(soundfile.SoundFile):
    def seekable(self) -> bool:
        # Otherwise soundfile seeks after every read, which is slow in Ogg and upsets MP3's decoder.
        return False


def open_sndfile(file: BinaryIO, name: str, cleanup: ExitStack) -> Source:
    try:
        sound = cleanup.enter_context(_Sequential(file))
    except soundfile.LibsndfileError as error:
        raise Undecodable(error.error_string) from error
    check_layout(name, sound.samplerate, sound.channels)
    expected = sound.frames if 0 < sound.frames < _UNKNOWN_FRAMES else None
    return Source(sound.samplerate, sound.channels, expected, _blocks(sound, name, expected))


def _blocks(sound: soundfile.SoundFile, name: str, expected: int | None) -> Iterator[Block]:
    dtype = np.int16 if sound.subtype == "PCM_16" else np.float32
    frames = 0
    while len(block := sound.read(out=np.zeros((BLOCK_FRAMES, sound.channels), dtype))):
        frames += len(block)
        yield block
