"""Keeps the board counting: restarts it after a crash, and lends the REPL to a host for a while."""

import gc
import os
import sys
import time

import machine
import micropython
from micropython import const

from wearable.app import WATCHDOG_MS, Wearable
from wearable.faults import describe

# Says why the last run ended. rp2 reports every deliberate reset as the watchdog's.
_NOTE_FILE = "stopped"
_LOAN_S = const(900)
_FIRST_CRASH_PAUSE_S = const(1)
# A board that crashes at every start must not fill its log with that, or wear its flash.
_REPEATED_CRASH_PAUSE_S = const(300)
_STEADY_FRAMES = const(37_500)  # ten minutes


def run() -> machine.Timer:
    """Count until a host asks for the REPL. Returns the timer that then feeds the watchdog."""
    micropython.kbd_intr(-1)  # line noise holds 0x03 too
    try:
        _count()
    except KeyboardInterrupt:
        _leave_note("host")
    gc.collect()
    timer = _feed_watchdog_for(_LOAN_S)
    print("coughcount has stopped counting. It starts again on Ctrl-D, or in 15 minutes.")
    micropython.kbd_intr(3)
    return timer


def _count() -> None:
    reason, detail = _take_note()
    wearable = Wearable()
    try:
        try:
            wearable.run(reason, detail)
        finally:
            wearable.close()
    except Exception as error:
        _leave_note("crash " + describe(error))
        is_repeated = reason == "crash" and wearable.clock.frames < _STEADY_FRAMES
        _reset_after(_REPEATED_CRASH_PAUSE_S if is_repeated else _FIRST_CRASH_PAUSE_S)


def _reset_after(pause_s: int) -> None:
    micropython.kbd_intr(3)  # new firmware may be the cure
    watchdog = machine.WDT(timeout=WATCHDOG_MS)
    for _ in range(pause_s):
        watchdog.feed()
        time.sleep_ms(1000)
    machine.reset()


def _feed_watchdog_for(seconds: int) -> machine.Timer:
    """The watchdog cannot be stopped. Once this ends, it brings back a board that its host forgot."""
    watchdog = machine.WDT(timeout=WATCHDOG_MS)

    def feed(_: object) -> None:
        nonlocal seconds
        seconds -= 1
        if seconds > 0:
            watchdog.feed()

    timer = machine.Timer(-1 if sys.platform == "rp2" else 0)
    timer.init(period=1000, callback=feed)
    return timer


def _leave_note(text: str) -> None:
    try:
        with open(_NOTE_FILE, "wb") as file:
            file.write(text.encode())
    except (OSError, MemoryError):
        pass


def _take_note() -> tuple[str, str]:
    """Why the board started, and the error if it was a crash."""
    try:
        with open(_NOTE_FILE, "rb") as file:
            note = file.read(200)
        os.remove(_NOTE_FILE)
        reason, _, detail = note.decode().partition(" ")
        if reason in ("host", "crash"):
            return reason, detail
    except (OSError, UnicodeError):
        pass
    causes = {machine.PWRON_RESET: "power_on", machine.WDT_RESET: "watchdog"}
    return causes.get(machine.reset_cause(), "reset"), ""
