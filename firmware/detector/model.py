"""Check a compiled model before any kernel follows its pointers."""

import struct
from binascii import crc32
from io import BytesIO

from micropython import const

from detector.layout import FEATURE_SET

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAGIC = b"CCMB"
VERSION = const(1)
# Magic, CRC-32 of all that follows it, version, flags, bytes, feature set, name, values,
# and the sensitive, balanced and strict thresholds.
HEADER = "<4sIHHI16s40sHhhh"
HEADER_BYTES = const(80)
_SHORTEST_PIECE_BYTES = const(2048)


class Model:
    """Takes the model's bytes, or an open file that it then reads for each trigger, to spare the heap.

    Raises ValueError if it is not a model that this firmware can run.
    """

    def __init__(self, source: "Any") -> None:
        self.file = file = source if hasattr(source, "readinto") else BytesIO(source)
        header = file.read(HEADER_BYTES)
        if len(header) < HEADER_BYTES or header[:4] != MAGIC:
            raise ValueError("not a compiled coughcount model")
        fields = struct.unpack(HEADER, header)
        if fields[2] != VERSION:
            raise ValueError("model format %d is not supported; update coughcount" % fields[2])
        checksum = crc32(header[8:])
        while part := file.read(512):
            checksum = crc32(part, checksum)
        if fields[4] != file.tell() or fields[1] != checksum:
            raise ValueError("the model is damaged: its checksum does not match")
        if fields[5].rstrip(b"\0") != FEATURE_SET:
            raise ValueError("the model needs another feature set than " + FEATURE_SET.decode())
        self.checksum: int = fields[1]
        self.value_count: int = fields[7]
        self.threshold: int = fields[9]
        self.piece_bytes = _longest_part(file) + 4  # a piece may start one word early


def _longest_part(file: "Any") -> int:
    """The bytes of the longest tree, block of eight channels or head: each must be read whole."""

    def word(at: int) -> int:
        file.seek(at)
        return int.from_bytes(file.read(2), "little")

    at, longest = HEADER_BYTES + 10, _SHORTEST_PIECE_BYTES
    for _ in range(word(HEADER_BYTES)):
        size = 2 * word(at)
        at, longest = at + size, max(longest, size)
    for _ in range(word(HEADER_BYTES + 2)):
        size = 48 + 8 * word(at + 2)
        at, longest = at + 12 + size * (word(at + 8) >> 3), max(longest, size)
    return max(longest, 10 + 2 * word(at + 2))
