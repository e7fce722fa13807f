"""NOR flash for real littlefs under MicroPython: it can be kept in a file, watched, and switched off."""

import vfs

BLOCK_BYTES = 4096
_ERASED = b"\xff" * BLOCK_BYTES


class FlashChip:
    def __init__(self, blocks, path=None):
        self.data = bytearray(BLOCK_BYTES * blocks)
        self.erases = [0] * blocks
        self.is_powered = True
        self.on_write = None  # called with the address and the new bytes, before they are written
        self._view = memoryview(self.data)
        for at in range(0, len(self.data), BLOCK_BYTES):
            self._view[at : at + BLOCK_BYTES] = _ERASED
        self._file = None
        if path:
            self._file = open(path, "r+b")
            self._file.readinto(self.data)

    def readblocks(self, block, buffer, offset=0):
        at = block * BLOCK_BYTES + offset
        buffer[:] = self._view[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        at = block * BLOCK_BYTES + offset
        assert not self.is_powered or self.data[at : at + len(buffer)] == _ERASED[: len(buffer)], "not erased"
        return self._write(at, buffer)

    def ioctl(self, operation, argument):
        if operation == 4:
            return len(self.erases)
        if operation == 5:
            return BLOCK_BYTES
        if operation == 6:
            self.erases[argument] += 1
            return self._write(argument * BLOCK_BYTES, _ERASED)
        return 0

    def mount(self, program_bytes=256):
        """As rp2 does at boot: format, without a word, if mounting fails."""
        try:
            return vfs.VfsLfs2(self, progsize=program_bytes)
        except OSError:
            vfs.VfsLfs2.mkfs(self, progsize=program_bytes)
            return vfs.VfsLfs2(self, progsize=program_bytes)

    def _write(self, at, content):
        if not self.is_powered:
            return -5
        if self.on_write:
            self.on_write(at, bytes(content))
        self._view[at : at + len(content)] = content
        if self._file:
            self._file.seek(at)
            self._file.write(content)
        return 0
