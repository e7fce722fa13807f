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


def discounted(function):
    """What a stand-in for a peripheral allocates is not the firmware's."""

    def call(first, second, third=None):
        global woke_with
        before = gc.mem_alloc()
        function(first, second) if third is None else function(first, second, third)
        woke_with += gc.mem_alloc() - before

    return call


clock.sleep_ms = sleep_ms
rig.sound.fill, rig.chip.readblocks = discounted(rig.sound.fill), discounted(rig.chip.readblocks)
try:
    rig.boot()
except PowerCut:
    print(allocated)
