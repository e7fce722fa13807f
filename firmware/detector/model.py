"""Check a compiled model before any kernel follows its pointers."""

import struct
from binascii import crc32

from micropython import const

from detector.layout import FEATURE_SET

MAGIC = b"CCMB"
VERSION = const(1)
# Magic, CRC-32 of all that follows it, version, flags, bytes, feature set, name, values,
# and the sensitive, balanced and strict thresholds.
HEADER = "<4sIHHI16s40sHhhh"
HEADER_BYTES = const(80)


class Model:
    """Keeps `blob` without copying it. Raises ValueError if it is not a model that this firmware can run."""

    def __init__(self, blob: bytes) -> None:
        if len(blob) < HEADER_BYTES or blob[:4] != MAGIC:
            raise ValueError("not a compiled coughcount model")
        fields = struct.unpack_from(HEADER, blob)
        if fields[2] != VERSION:
            raise ValueError("model format %d is not supported; update coughcount" % fields[2])
        if fields[4] != len(blob) or fields[1] != crc32(memoryview(blob)[8:]):
            raise ValueError("the model is damaged: its checksum does not match")
        if fields[5].rstrip(b"\0") != FEATURE_SET:
            raise ValueError("the model needs another feature set than " + FEATURE_SET.decode())
        self.blob = blob
        self.checksum: int = fields[1]
        self.value_count: int = fields[7]
        self.threshold: int = fields[9]
