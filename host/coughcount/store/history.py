"""What was heard and when. Times are UTC milliseconds since 1970; spans include their start only."""

from dataclasses import dataclass, field
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from coughcount.store.times import FOREVER_MS

# `setup` is an index into History.setups. `wet_score` is NaN without a wet model.
COUGH = np.dtype(
    [
        ("time_ms", "i8"),
        ("length_ms", "i8"),
        ("level_dbfs", "f8"),
        ("score", "f8"),
        ("wet_score", "f8"),
        ("setup", "i8"),
    ]
)
SPAN = np.dtype([("start_ms", "i8"), ("end_ms", "i8"), ("setup", "i8")])
Coughs = NDArray[np.void]
Spans = NDArray[np.void]

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS


@dataclass(frozen=True)
class Setup:
    """A device or audio file, and the model that counted. None means that no record says."""

    source: str
    model_checksum: int | None = None
    threshold: float | None = None
    wet_checksum: int | None = None


class Window(NamedTuple):
    """When something happened, as closely as is known. None leaves that side open."""

    earliest_ms: int | None
    latest_ms: int | None

    def touches(self, start_ms: int, end_ms: int) -> bool:
        return (self.earliest_ms or 0) < end_ms and (self.latest_ms or FOREVER_MS) >= start_ms

    def lies_within(self, start_ms: int, end_ms: int) -> bool:
        return start_ms <= (self.earliest_ms or 0) and (self.latest_ms or FOREVER_MS) <= end_ms


@dataclass(frozen=True)
class Incident:
    """Something that bears on the count. Kinds: start, fault, gap, lost_records, clock, audio."""

    window: Window
    source: str
    kind: str
    detail: str
    lost_ms: int = 0
    lost_records: int = 0


@dataclass(frozen=True)
class UntimedBoot:
    """A run of a device whose clock no host set. Its coughs and spans count time from the boot."""

    window: Window
    source: str
    boot: int
    coughs: Coughs
    listening: Spans
    # Its window reaches past the period asked for, so its coughs may be someone else's.
    maybe_outside: bool = False


@dataclass(frozen=True)
class History:
    """One wearer's coughs, in order, and the listening spans, in order and apart."""

    name: str
    zone: ZoneInfo
    start_ms: int
    end_ms: int
    coughs: Coughs
    listening: Spans
    setups: list[Setup]
    incidents: list[Incident] = field(default_factory=list)
    untimed: list[UntimedBoot] = field(default_factory=list)
    synthetic: bool = False

    @property
    def lost_records(self) -> int:
        return sum(incident.lost_records for incident in self.incidents)


def in_order(parts: list[Coughs]) -> Coughs:
    coughs = np.concatenate([np.zeros(0, COUGH), *parts])
    return coughs[np.argsort(coughs["time_ms"], kind="stable")]
