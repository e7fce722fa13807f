"""The choices that shape a report's figures."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from coughcount.errors import CoughcountError
from coughcount.model import Model

_CLOCK = r"([01]?\d|2[0-4])(?::(00|15|30|45))?"
_NIGHT = re.compile(rf"\s*{_CLOCK}\s*[-–]\s*{_CLOCK}\s*")
_DAY_MINUTES = 24 * 60


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """`night` and `compare` are in the wearer's zone. `models` are your own, for their measured figures."""

    night: str = "22:00-06:00"
    bout_gap_s: float = 2.0
    bout_coughs: int = 2
    compare: str | date | None = None
    models: Sequence[Model] = ()

    def __post_init__(self) -> None:
        self.night_minutes()
        if not 0 < self.bout_gap_s <= 3600:
            raise CoughcountError(f"a bout's gap must be above 0 and at most 3600 s, not {self.bout_gap_s}")
        if self.bout_coughs < 2:
            raise CoughcountError(f"a bout needs 2 coughs or more, not {self.bout_coughs}")

    def night_minutes(self) -> tuple[int, int]:
        """The night's start and end, in minutes after midnight."""
        if match := _NIGHT.fullmatch(self.night):
            parts = [int(part or 0) for part in match.groups()]
            start, end = parts[0] * 60 + parts[1], parts[2] * 60 + parts[3]
            if max(start, end) <= _DAY_MINUTES and (start - end) % _DAY_MINUTES:
                return start % _DAY_MINUTES, end % _DAY_MINUTES
        raise CoughcountError(
            f"{self.night!r} is not a night: give two different times on the quarter hour, as in 22:30-06:00"
        )

    def night_text(self) -> str:
        return "-".join(f"{minutes // 60:02}:{minutes % 60:02}" for minutes in self.night_minutes())

    def is_night(self, minute_of_day: int) -> bool:
        start, end = self.night_minutes()
        return (minute_of_day - start) % _DAY_MINUTES < (end - start) % _DAY_MINUTES
