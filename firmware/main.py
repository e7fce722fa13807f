"""MicroPython runs this file at every start."""

from wearable.supervisor import run

# `run` returns only to give the REPL to a host. The timer would be collected without a name here.
watchdog_feeder = run()
