"""The log's files: sealed pages in segments, the open page in `tail`, and what hosts have taken.

Every change is one littlefs commit, so a power cut leaves it either made or not made.
"""

import os
import struct
from binascii import hexlify

from micropython import const

from wearable.page import HEADER_BYTES, PAGE_BYTES, is_whole, read_header

_FOLDER_PREFIX = "log1-"
_SEGMENT_BYTES = const(16_368)  # four blocks, less the pointers that littlefs keeps in them
_SEGMENT_BLOCKS = const(4)
# Left free to spread the wear, and for `coughcount flash` to write a model beside the old one.
_SPARE_BLOCKS = const(14)
_MAX_SEGMENTS = const(256)
_ENOSPC = const(28)


class Segments:
    """`firsts` holds each segment's first sequence number, and `end` the one after the last sealed."""

    def __init__(self) -> None:
        self.warning = ""
        self.firsts: list[int] = []
        self.end = 0
        self._last_bytes = 0  # 0 makes the next page start a segment
        self._folder = self._find_folder()
        self.firsts = sorted(int(name, 16) for name in os.listdir(self._folder) if _is_hex(name, 8))
        self._recover()
        if not self.firsts:
            # Sequence numbers start again, so this must not pass for a log that a host has seen.
            self._remove("released")
            renamed = _new_folder_name()
            os.rename(self._folder, renamed)
            self._folder = renamed
        self.log_id = int(self._folder[len(_FOLDER_PREFIX) :], 16)
        released = self._read("released", 0, 4)
        self.released: int = min(self.end, struct.unpack("<I", released)[0]) if len(released) == 4 else 0
        self.make_room()

    def save_tail(self, page: memoryview) -> None:
        self._write("tail", "wb", page)

    def append(self, page: bytes | memoryview) -> bool:
        """Seal a page. True if that completed a segment."""
        size, first, end = read_header(page)
        self._write("%08x" % (self.firsts[-1] if self._last_bytes else first), "ab", page)
        if not self._last_bytes:
            self.firsts.append(first)
        self.end = end
        self._last_bytes += size
        self._remove("tail")
        if self._last_bytes + PAGE_BYTES > _SEGMENT_BYTES:
            self._last_bytes = 0
        return not self._last_bytes

    def release(self, sequence: int) -> None:
        if self.released < sequence <= self.end:
            self._write("released", "wb", struct.pack("<I", sequence))
            self.released = sequence

    def make_room(self) -> None:
        """Hosts take the oldest records first, so dropping the oldest drops the downloaded ones first."""
        while self._room_blocks() < _SEGMENT_BLOCKS and self._drop_oldest():
            pass

    def unreleased_percent(self) -> int:
        waiting = sum(1 for first in self.firsts[1:] if first > self.released) + (self.end > self.released)
        return 100 * waiting // max(1, len(self.firsts) + max(0, self._room_blocks()) // _SEGMENT_BLOCKS)

    def locate(self, sequence: int) -> tuple[int, int, int]:
        """The segment that holds `sequence`, or else the oldest: its first, its end and its size."""
        index = max(0, sum(1 for first in self.firsts if first <= sequence) - 1)
        end = self.firsts[index + 1] if index + 1 < len(self.firsts) else self.end
        return self.firsts[index], end, self._size(self.firsts[index])

    def page_offset(self, first: int, sequence: int) -> int:
        """Where in a segment to start reading so as not to miss `sequence`."""
        found = offset = 0
        with open(self._path("%08x" % first), "rb") as file:
            while True:
                file.seek(offset)
                size, page_first, _ = read_header(file.read(HEADER_BYTES))
                if not size or page_first > sequence:
                    return found
                found = offset
                offset += size

    def read(self, first: int, offset: int, count: int) -> bytes:
        return self._read("%08x" % first, offset, count)

    def _find_folder(self) -> str:
        folder = ""
        for name in sorted(os.listdir()):
            if name.startswith(_FOLDER_PREFIX) and _is_hex(name[len(_FOLDER_PREFIX) :], 16):
                folder = name
            elif name[:3] == "log" and name[4:5] == "-" and _is_hex(name[5:], 16):
                self.warning = "a log from newer firmware was left alone"
        if not folder:
            folder = _new_folder_name()
            os.mkdir(folder)
        return folder

    def _recover(self) -> None:
        while self.firsts and not self._size(self.firsts[-1]):
            self._remove("%08x" % self.firsts.pop())  # made just before a power cut
        damaged_bytes = self._check_last_segment() if self.firsts else 0
        tail = self._read("tail", 0, PAGE_BYTES)
        size, first, _ = read_header(tail)
        if is_whole(tail) and first >= self.end and first not in self.firsts:
            self.append(tail[:size])
        else:
            self.end += damaged_bytes  # more than the records there, whose numbers a host may have

    def _check_last_segment(self) -> int:
        """Find the end of the log. Returns how many bytes follow the last whole page."""
        self.end = first = self.firsts[-1]
        size, offset = self._size(first), 0
        while offset < size:
            page = self.read(first, offset, PAGE_BYTES)
            if not is_whole(page):
                self.warning = "the end of the log was damaged"
                return size - offset
            page_bytes, _, self.end = read_header(page)
            offset += page_bytes
        self._last_bytes = size if size + PAGE_BYTES <= _SEGMENT_BYTES else 0
        return 0

    def _room_blocks(self) -> int:
        return min(
            os.statvfs(self._folder)[3] - _SPARE_BLOCKS, (_MAX_SEGMENTS - len(self.firsts)) * _SEGMENT_BLOCKS
        )

    def _drop_oldest(self) -> bool:
        """The newest segment always stays, since it carries the sequence number over a restart."""
        if len(self.firsts) < 2:
            return False
        self._remove("%08x" % self.firsts.pop(0))
        return True

    def _write(self, name: str, mode: str, content: bytes | memoryview) -> None:
        while True:
            try:
                with open(self._path(name), mode) as file:
                    file.write(content)
                return
            except OSError as error:
                if error.errno != _ENOSPC or not self._drop_oldest():
                    raise

    def _read(self, name: str, offset: int, count: int) -> bytes:
        try:
            with open(self._path(name), "rb") as file:
                file.seek(offset)
                return file.read(count)
        except OSError as error:
            if error.errno != 2:  # ENOENT
                raise
            return b""

    def _remove(self, name: str) -> None:
        try:
            os.remove(self._path(name))
        except OSError:
            pass

    def _size(self, first: int) -> int:
        return os.stat(self._path("%08x" % first))[6]

    def _path(self, name: str) -> str:
        return self._folder + "/" + name


def _new_folder_name() -> str:
    drawn = os.urandom(8)
    return _FOLDER_PREFIX + hexlify(bytes([drawn[0] & 0x7F]) + drawn[1:]).decode()


def _is_hex(text: str, length: int) -> bool:
    return len(text) == length and not text.strip("0123456789abcdef")
