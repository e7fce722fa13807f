"""Dates, times and zones as users type and read them."""

import re
import time
from datetime import UTC, date, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import tzlocal

from coughcount.errors import CoughcountError

FOREVER_MS = 2**62
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEARS = range(1971, 2200)
_ANY_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:[T ]+(\d\d?)(:.*))?")
_DATE_ALONE = re.compile(r"\d{4}-\d\d-\d\d")


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def to_ms(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(milliseconds=1)


def local(time_ms: int, zone: ZoneInfo) -> datetime:
    return (_EPOCH + timedelta(milliseconds=int(time_ms))).astimezone(zone)


def iso(time_ms: int | None, zone: ZoneInfo, timespec: str = "seconds") -> str | None:
    return None if time_ms is None else local(time_ms, zone).isoformat(timespec=timespec)


def utc_text(time_ms: int, timespec: str = "milliseconds") -> str:
    return (_EPOCH + timedelta(milliseconds=time_ms)).isoformat(timespec=timespec).replace("+00:00", "Z")


def find_zone(name: str | None) -> ZoneInfo:
    """The named IANA zone in any letter case, or this computer's."""
    if name is None:
        try:
            return ZoneInfo(tzlocal.get_localzone_name() or tzlocal.get_localzone().key)
        except (LookupError, ValueError, OSError) as error:
            raise CoughcountError("this computer's time zone has no name: give --zone") from error
    if known := _zone_names().get(name.strip().lower()):
        return ZoneInfo(known)
    raise CoughcountError(f"{name!r} is not a time zone: use a name such as Europe/London or UTC")


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def _as_iso(text: str) -> str:
    """Rewrite a spreadsheet's date if it can be read only one way, which 01/03/2026 cannot."""
    match = _ANY_DATE.fullmatch(text)
    if match is None:
        return text
    first, middle, last = map(int, match.group(1, 3, 4))
    if len(match[1]) == 4:
        year, month, day = first, middle, last
    elif match[2] == "." or first > 12 or first == middle:
        year, month, day = last, middle, first
    elif middle > 12:
        year, month, day = last, first, middle
    else:
        return ""
    return f"{year:04}-{month:02}-{day:02}" + (f"T{int(match[5]):02}{match[6]}" if match[5] else "")


def parse_time(when: str | date, zone: ZoneInfo, *, end_of_day: bool = False) -> int:
    """Read an ISO 8601 time, in `zone` unless it has an offset. A date alone means its start or end."""
    text = when.strip() if isinstance(when, str) else when.isoformat()
    if text.lower() == "now":
        return now_ms()
    given, text = text, _as_iso(text)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.year not in _YEARS or not _DATE_ALONE.match(text):
        raise CoughcountError(
            f"{given[:60]!r} is not a clear date: write it as 2026-03-01 or 2026-03-01T09:30"
        )
    if moment.tzinfo is not None:
        return to_ms(moment)
    if _DATE_ALONE.fullmatch(text):
        return to_ms((moment + timedelta(days=end_of_day)).replace(tzinfo=zone))
    first, second = moment.replace(tzinfo=zone), moment.replace(tzinfo=zone, fold=1)
    if first.utcoffset() != second.utcoffset():
        raise CoughcountError(
            f"{text!r} falls in a change of the clocks in {zone.key}: "
            f"write {first.isoformat()} or {second.isoformat()}"
        )
    return to_ms(first)
