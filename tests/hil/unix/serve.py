"""Run the board with its console on standard input and output. It says "heard" on stderr when that is so."""

import json
import sys

from peripherals import Reset
from rig import PowerCut, Rig

AFTERMATH_SAMPLES = 40_000

rig = Rig()
clock, machine, plan = rig.clock, rig.machine, rig.plan
cuts_ms = list(plan.get("cuts_ms", ()))
has_heard = False


def on_wake():
    global has_heard
    if cuts_ms and clock.now_ms >= cuts_ms[0]:
        cuts_ms.pop(0)
        rig.cut_power()
    # Steps of minutes, for a month in seconds, are more than any watchdog allows.
    if not plan.get("step_ms") and clock.now_ms > machine.watchdog_due_ms:
        rig.cut_power(Reset)
    is_over = (
        clock.now_ms >= plan["until_ms"]
        if "until_ms" in plan
        else rig.sound.room_samples >= AFTERMATH_SAMPLES
    )
    if is_over and not has_heard:
        has_heard, clock.step_ms = True, None
        print("heard", json.dumps(rig.chip.erases), file=sys.stderr)


clock.on_wake = on_wake
while True:
    try:
        rig.boot()
        sys.stdout.write(">>> ")
        while sys.stdin.buffer.read(1) != b"\x04":
            pass
    except PowerCut:
        machine.cause = machine.PWRON_RESET
    except Reset:
        machine.cause = machine.WDT_RESET
