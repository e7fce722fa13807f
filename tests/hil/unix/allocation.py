"""Print how many bytes the main loop allocated between two saves of the log."""

import gc

from rig import PowerCut, Rig

rig = Rig()
clock = rig.clock
allocated = 0
woke_with = 0


def sleep_ms(duration_ms):
    global allocated, woke_with
    if clock.now_ms > 2000:
        allocated += abs(gc.mem_alloc() - woke_with)
    clock.now_ms += duration_ms
    if clock.now_ms > 20_000:
        rig.cut_power()
    woke_with = gc.mem_alloc()


def fill(samples, count, fill=rig.sound.fill):
    """What the stand-in for the microphone allocates is not the firmware's."""
    global woke_with
    before = gc.mem_alloc()
    fill(samples, count)
    woke_with += gc.mem_alloc() - before


clock.sleep_ms, rig.sound.fill = sleep_ms, fill
try:
    rig.boot()
except PowerCut:
    print(allocated)
