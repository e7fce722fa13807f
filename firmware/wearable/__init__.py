"""Everything round the detector: microphone, log, links and supervision."""

FIRMWARE_VERSION = "0.1.0"
