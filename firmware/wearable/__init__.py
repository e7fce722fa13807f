"""Everything round the detector: microphone, log, links and supervision."""

import sys

FIRMWARE_VERSION = "0.1.0"


def unload(*names: str) -> None:
    """Give back the heap that these modules of the package take. Importing one loads it again."""
    for name in names:
        if sys.modules.pop("wearable." + name, None):
            delattr(sys.modules["wearable"], name)
