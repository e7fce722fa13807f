"""The emulated chip's serial line as a pyserial port within this process. Waiting on it runs the chip."""

from coughcount.emulation.rp2040.chip import Chip

_STEP_S = 0.001
_STEPS_PER_LOOK = 200


class ChipLine:
    """`timeout` is in the chip's time."""

    port = "the emulated RP2040"

    def __init__(self, chip: Chip) -> None:
        self.timeout = 1.0
        self._chip = chip
        self._output = chip.serial.from_chip

    @property
    def in_waiting(self) -> int:
        for _ in range(_STEPS_PER_LOOK):
            if not self._output:
                self._chip.run(_STEP_S)
            if self._output or self._chip.mcu.core.waiting:
                break
        return len(self._output)

    def inWaiting(self) -> int:
        """The older name, which mpremote uses."""
        return self.in_waiting

    def read(self, size: int = 1) -> bytes:
        deadline_s = self._chip.time_s + self.timeout
        while len(self._output) < size and self._chip.time_s < deadline_s:
            self._chip.run(_STEP_S)
        data = bytes(self._output[:size])
        del self._output[:size]
        return data

    def write(self, data: bytes) -> int:
        self._chip.serial.to_chip += data
        return len(data)
