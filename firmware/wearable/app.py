"""The main loop. It allocates only to save the log, to answer a host and to report a fault."""

from time import sleep_ms, ticks_diff, ticks_ms, ticks_us

import machine
from micropython import const

from wearable.clock import Clock
from wearable.console import Console
from wearable.faults import describe
from wearable.led import Led
from wearable.listener import Listener
from wearable.log import Log
from wearable.setup import load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wearable.meter import Meter

WATCHDOG_MS = const(8000)

# Of the 512 ms that the capture ring holds, this leaves 400 for a flash erase and 48 for a slow pass.
_WAKE_MS = const(64)
_BUSY_WAKE_MS = const(4)
_TICK_MS = const(500)


class Wearable:
    def __init__(self) -> None:
        self.clock = Clock()
        self.settings: dict[str, Any] = {}
        self.radio_state = "none"
        self.meter: Meter | None = None
        self.hurried_ticks = 0  # a transfer is going on, so wake often for this many ticks
        self._console = Console()
        self._radio: Any = None
        self._has_started = False

    def run(self, reason: str, crash_detail: str) -> None:
        """Ends only by an exception: KeyboardInterrupt if a host wants the REPL."""
        self._start(reason, crash_detail)
        listener, console, led = self.listener, self._console, self._led
        ticked_ms = ticks_ms()
        while True:
            began_us = ticks_us()
            listener.poll()
            if led.is_flashing:
                led.show(False)
            if ticks_diff(ticks_ms(), ticked_ms) >= _TICK_MS:
                ticked_ms = ticks_ms()
                self._tick()
            request = console.receive()
            if request:
                console.send(self._answer(request, True))
            is_busy = (self._radio and self._serve_radio()) or console.busy or self.hurried_ticks
            spent_us = ticks_diff(ticks_us(), began_us)
            if self.meter:
                self.meter.add(spent_us)
            sleep_ms(_BUSY_WAKE_MS if is_busy else max(1, _WAKE_MS - spent_us // 1000))

    def close(self) -> None:
        self._close_radio()
        if self._has_started:
            self.listener.stop()
            self.log.save()
            self._led.show(False)

    def _start(self, reason: str, crash_detail: str) -> None:
        faults = [("crash", crash_detail)] if crash_detail else []
        setup_error = ""
        try:
            self.settings = load_settings()
        except ValueError as error:
            setup_error = describe(error, False)
        if self.settings.get("radio"):
            self._start_radio(faults)  # before the watchdog, as it may block for 15 s
        self._watchdog = machine.WDT(timeout=WATCHDOG_MS)
        self.log = Log(self.clock, reason)
        self._led = Led(self.settings)
        for cause, detail in faults:
            self.log.fault(cause, detail)
        self.listener = Listener(self.settings, self.clock, self.log, setup_error)
        self._has_started = True
        self.log.save()
        self._watchdog.feed()
        self.listener.tick()

    def _tick(self) -> None:
        self._watchdog.feed()
        self.clock.now()
        listener = self.listener
        listener.tick()
        self.log.tick()
        self._led.tick(listener.is_listening and not self.log.error, listener.recorder is not None)
        if self.hurried_ticks:
            self.hurried_ticks -= 1

    def _answer(self, request: bytes, wired: bool) -> bytes:
        from wearable.messages import answer

        return answer(self, request, wired)

    def _start_radio(self, faults: list[tuple[str, str]]) -> None:
        try:
            from wearable.ble import BleLink

            self._radio = BleLink(machine.unique_id())
            self.radio_state = "on"
        except Exception as error:
            self.radio_state = "failed"
            faults.append(("radio", describe(error, False)))

    def _serve_radio(self) -> bool:
        radio = self._radio
        try:
            request = radio.receive()
            if request:
                radio.send(self._answer(request, False))
            return radio.busy
        except Exception as error:
            self.radio_state = "failed"
            self._close_radio()
            self.log.fault("radio", describe(error))
            return False

    def _close_radio(self) -> None:
        radio, self._radio = self._radio, None
        if radio:
            try:
                radio.close()
            except Exception:
                self.radio_state = "failed"
