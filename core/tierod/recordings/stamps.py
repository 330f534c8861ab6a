"""Dates and times of day, as loggers write them beside their samples."""

import math
import re
from datetime import UTC, date, datetime, time, timedelta, timezone

import numpy as np

from tierod.recordings.contents import Reals

_DAY_S = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DATE = r"\d{1,4}[-/. ]{1,2}(?:\d{1,2}|[^\W\d]{3,9})[-/. ]{1,2}\d{1,4}\.?|[^\W\d]{3,9} \d\d?, \d{4}"
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)")
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})[T_,\s]+)?"
    r"(?:(?P<hour>\d{1,3}):)?(?P<minute>\d\d?):(?P<second>\d\d?)"
    r"(?:(?P<mark>[.,:])(?P<fraction>\d{1,30}))?\s*(?P<half>[AP]M)?"
    r"\s*(?P<zone>Z|UTC|GMT)?\s*(?:(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)


def _match(text: str) -> re.Match[str] | None:
    if ":" not in text:
        text = _COMPACT.sub(r"\1-\2-\3T\4:\5:\6", text)
    return _STAMP.fullmatch(text.strip())


def is_stamp(text: str) -> bool:
    return _match(text) is not None


def is_date(text: str) -> bool:
    return re.fullmatch(_DATE, text.strip()) is not None


def is_iso(text: str) -> bool:
    return not math.isnan(iso_seconds(text))


def iso_seconds(text: str) -> float:
    """Unix seconds, or NaN if the text is no ISO 8601 date and time."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        return math.nan
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH).total_seconds()


def clock_seconds(text: str) -> float:
    """Seconds since midnight, or NaN. Its date is passed over, since 01/02 may be either month."""
    stamp = _match(text)
    return math.nan if stamp is None else _since_midnight_s(stamp) - _offset_s(stamp)


def unwrap(seconds: Reals, example: str) -> None:
    """Let a clock run on past midnight, or past the hour if it shows no hours, in place."""
    period_s = _DAY_S if example.count(":") > 1 else 3600
    known = np.flatnonzero(np.isfinite(seconds))
    seconds[known[1:]] -= period_s * np.cumsum(np.round(np.diff(seconds[known]) / period_s))


def moment(text: str) -> datetime | None:
    """The date and time in the text, unless it has no date or one that reads two ways."""
    stamp = _match(text)
    if stamp is None or not stamp["date"] or not stamp["hour"]:
        return None
    day = _day(stamp["date"])
    if day is None or not 1970 < day.year < 2200 or abs(_offset_s(stamp)) >= _DAY_S:
        return None
    zoned = stamp["zone"] or stamp["sign"]
    zone = timezone(timedelta(seconds=_offset_s(stamp))) if zoned else None
    return datetime.combine(day, time(), zone) + timedelta(seconds=_since_midnight_s(stamp))


def _since_midnight_s(stamp: re.Match[str]) -> float:
    hour = int(stamp["hour"] or 0)
    if stamp["half"]:
        hour = hour % 12 + (12 if stamp["half"].upper() == "PM" else 0)
    fraction = stamp["fraction"] or "0"
    if stamp["mark"] == ":":  # a count of milliseconds, which some apps don't pad
        fraction = fraction.zfill(3)
    return 3600 * hour + 60 * int(stamp["minute"]) + float(f"{stamp['second']}.{fraction}")


def _offset_s(stamp: re.Match[str]) -> int:
    size = 3600 * int(stamp["hours"] or 0) + 60 * int(stamp["minutes"] or 0)
    return -size if stamp["sign"] == "-" else size


def _day(text: str) -> date | None:
    from dateutil.parser import parse

    # Only slashes and dashes are used with the month first.
    orders = [True] if "." in text else [True, False]
    if re.match(r"\d{4}", text):
        orders = [False]
    try:
        days = {parse(text.rstrip("."), dayfirst=order).date() for order in orders}
    except (ValueError, OverflowError):
        return None
    return days.pop() if len(days) == 1 else None
