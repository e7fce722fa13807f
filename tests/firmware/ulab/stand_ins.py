"""Runs under the Unix port: trace the detector with a kernel that saves its input, or replays ulab."""

# ruff: noqa: PTH123
import struct
import sys

folder, script_folder, mode, path = sys.argv[1:]
sys.path.append(script_folder)


class Saving:
    def measure(self, frame, mean, level, rows, at):
        file.write(frame)
        file.write(struct.pack("<ii", mean, level))


class Replaying:
    def measure(self, frame, mean, level, rows, at):
        assert file.readinto(memoryview(rows)[at + 1 : at + 19]) == 36


with open(path, mode) as file:
    __import__("trace_script").trace(folder, Saving() if mode == "wb" else Replaying())
