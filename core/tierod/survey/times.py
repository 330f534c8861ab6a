"""When a row was measured."""

import re
import warnings
from datetime import UTC, datetime, time, tzinfo

from dateutil.parser import parse

from tierod.errors import InputError
from tierod.tables import Row
from tierod.tables.rows import quoted

_LONGEST = 60
# A part that the text lacks comes from the default, and so differs between these two.
_DEFAULTS = (datetime(2001, 1, 1, tzinfo=UTC), datetime(2004, 3, 3, tzinfo=UTC))


def measured_at(row: Row, zone: tzinfo) -> datetime | None:
    """From a column of dates, one of times, or both. With no offset, the time is in `zone`."""
    day, clock = row.cell("date"), row.cell("time")
    if isinstance(day, datetime) and clock is not None:
        day = day.date()
    text = " ".join(str(cell) for cell in (day, clock) if cell is not None)
    if not text or (day is None and isinstance(clock, time)):
        return None
    where = f"{row.where('time' if day is None else 'date')}: {quoted(text)}"
    try:
        readings = _readings(text, zone) if len(text) <= _LONGEST else set()
    except (ValueError, ArithmeticError, Warning):
        readings = set()
    if len(readings) != 1 or not 1900 < min(readings).year < 2200:
        raise InputError(f"{where} is no date, or reads two ways. Write it like 2024-03-31 14:30")
    return readings.pop()


def _readings(text: str, zone: tzinfo) -> set[datetime]:
    if re.match(r"\d{4}", text):
        day_first = [False]
    elif re.match(r"\d\d?\. ?\d\d?\.", text):
        day_first = [True]
    else:
        day_first = [True, False]
    # Some languages end a date with a full stop.
    text = re.sub(r"(?<=\d{4})\.(?=\s|$)", "", text)
    with warnings.catch_warnings(action="error"):  # of a zone's name that it doesn't know
        return {
            parse(text, dayfirst=order, default=default.replace(tzinfo=zone))
            for order in day_first
            for default in _DEFAULTS
        }
