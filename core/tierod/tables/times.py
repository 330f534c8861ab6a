"""A column of dates and times, as people and their spreadsheets write them.

Whether 01/02 is in January is decided for the whole column, by the rows that read only one way.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Literal

from dateutil.parser import parse

from tierod.errors import InputError
from tierod.tables.rows import Row, quoted
from tierod.tables.sheets import Cell

DateOrder = Literal["dmy", "mdy"]

_LONGEST = 60
_YEARS = range(1900, 2200)
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT,_]))(?P<hour>\d\d?)"
    r"(?:(?::|(?<=\s\d\d)\.(?=\d\d(?:\.\d\d)?$)|h)(?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d{1,9})?))?|(?=\s*[AP]\.?M))"
    r"\s*(?P<half>[AP])?(?(half)\.?M\.?)\s*(?P<zone>[A-Z]{1,4})?"
    r"\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>[0-5]\d)?)?$",
    re.IGNORECASE,
)
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1}
_ZONE_HOURS |= {"CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3}
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:E\+?\d\d?)?", re.IGNORECASE)
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
# A part that a date lacks comes from the default, and so differs between these two.
_DEFAULTS = (datetime(2001, 1, 1, tzinfo=UTC), datetime(2004, 3, 3, tzinfo=UTC))


@dataclass(frozen=True)
class _Stamp:
    """A cell read with the day first and with the month first. None is no date that way."""

    dmy: datetime | None
    mdy: datetime | None
    is_dotted: bool = False


def read_times(
    rows: Sequence[Row], zone: tzinfo, order: DateOrder | None = None
) -> tuple[list[datetime | None], int]:
    """Each row's time from its cells `date` and `time`, and how many were taken to be in `zone`.

    An hour that the clocks repeat is told apart by the order of the rows.
    """
    stamps = [_row_stamp(row) for row in rows]
    order = order or _order(rows, stamps)
    times: list[datetime | None] = []
    for row, stamp in zip(rows, stamps, strict=True):
        times.append(getattr(stamp, order) if stamp else None)
        if stamp and times[-1] is None:
            first = "day" if order == "dmy" else "month"
            raise InputError(f"{_shown(row)} is no date with the {first} first.")
    local = [(index, each) for index, each in enumerate(times) if each and each.tzinfo is None]
    seen = set()
    for index, each in local if not local or local[0][1] <= local[-1][1] else reversed(local):
        times[index] = each.replace(tzinfo=zone, fold=each in seen and _repeats(each, zone))
        seen.add(each)
    return times, len(local)


def _repeats(local: datetime, zone: tzinfo) -> bool:
    first, second = (local.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    return second > first


def _order(rows: Sequence[Row], stamps: Sequence[_Stamp | None]) -> DateOrder:
    read = [(row, stamp) for row, stamp in zip(rows, stamps, strict=True) if stamp]
    day_first = next((row for row, stamp in read if stamp.mdy is None), None)
    month_first = next((row for row, stamp in read if stamp.dmy is None), None)
    if day_first and month_first:
        raise InputError(
            f"{_shown(day_first)} has the day first, but row {month_first.line} has the month "
            "first. Write every date like 2024-03-31."
        )
    if not day_first and not month_first:
        for row, stamp in read:
            if stamp.dmy != stamp.mdy and not stamp.is_dotted:
                raise InputError(
                    f"{_shown(row)} is ambiguous: it may have the day or the month first. "
                    "Write dates like 2024-03-31, or say which with --date-order dmy or mdy."
                )
    return "mdy" if month_first else "dmy"


def _shown(row: Row) -> str:
    text = " ".join(filter(None, (row.text("date"), row.text("time"))))
    return f"{row.where('date' if row.cell('date') else 'time')}: {quoted(text)}"


def _row_stamp(row: Row) -> _Stamp | None:
    day, clock = row.cell("date"), row.cell("time")
    if day is None and clock is None:
        return None
    try:
        stamp = _stamp(_text(day, clock))
        if any(each and each.year in _YEARS for each in (stamp.dmy, stamp.mdy)):
            return stamp
    except (ValueError, ArithmeticError, KeyError):
        pass
    raise InputError(f"{_shown(row)} is not a date and time. Write it like 2024-03-31 14:30.")


def _text(day: Cell | None, clock: Cell | None) -> str:
    """The two cells as one text, with a number turned into the time that it stands for."""
    if isinstance(clock, timedelta):
        clock = clock / timedelta(days=1)
    day, clock = (_from_number(cell) for cell in (day, clock))
    if day is None or (isinstance(clock, datetime) and clock.year in _YEARS[1:]):
        return str(clock)
    if clock is None:
        return str(day)
    day = day.date() if isinstance(day, datetime) else day
    return f"{day} {clock.time() if isinstance(clock, datetime) else clock}"


def _from_number(cell: Cell | None) -> Cell | None:
    """A spreadsheet's days or fraction of a day, digits like 202403311430, or Unix time."""
    if isinstance(cell, str):
        cell = cell.removeprefix("'")
        cell = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else cell
    if not isinstance(cell, float):
        return cell
    if 0 <= cell < 1 or 20_000 < cell < 80_000:
        moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(cell * 86_400))
        return moment.time() if cell < 1 else moment
    digits = f"{cell:.0f}"
    if len(digits) in (8, 10, 12, 14) and re.match(r"20[0-4]\d[01]\d[0-3]", digits):
        return datetime.fromisoformat(f"{digits[:8]}T{digits[8:] or '00'}")
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 < cell / per_second < 5e9:
            return datetime.fromtimestamp(cell / per_second, UTC)
    raise ValueError(cell)


def _stamp(text: str) -> _Stamp:
    if len(text) > _LONGEST:
        raise ValueError(text)
    try:
        exact = datetime.fromisoformat(text)
    except ValueError:
        text = " ".join(text.replace("−", "-").split())
    else:
        return _Stamp(exact, exact)
    clock = _CLOCK.search(text)
    day_text = text[: clock.start() if clock else None].rstrip(" ,_.").removesuffix("T")
    since_midnight, zone = _clock(clock) if clock else (timedelta(), None)
    dmy, mdy = (
        datetime.combine(day, time(), zone) + since_midnight if day else None
        for day in _days(day_text)
    )
    return _Stamp(dmy, mdy, "." in day_text)


def _clock(clock: re.Match[str]) -> tuple[timedelta, tzinfo | None]:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > (12 if clock["half"] else 24) or minute > 59 or second >= 61:
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].upper() == "P")
    since_midnight = timedelta(hours=hour, minutes=minute, seconds=second)
    if not clock["zone"] and not clock["sign"]:
        return since_midnight, None
    offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    named = timedelta(hours=_ZONE_HOURS[(clock["zone"] or "Z").upper()])
    return since_midnight, timezone(named + (-offset if clock["sign"] == "-" else offset))


@lru_cache(maxsize=8192)
def _days(text: str) -> tuple[date | None, date | None]:
    """The date with the day first, and with the month first."""
    numbers = re.fullmatch(r"(\d{1,4})[-/. ]{1,2}(\d\d?)[-/. ]{1,2}(\d{4}|\d\d?)", text)
    if numbers is None:
        if ":" in text or not re.search(r"[^\W\d]{3}|^\d{8}$", text):
            raise ValueError(text)
        (named,) = {parse(text, default=default, dayfirst=False).date() for default in _DEFAULTS}
        return named, named
    first, second, last = map(int, numbers.groups())
    if len(numbers[1]) == 4:
        return date(first, second, last), date(first, second, last)
    year = last if len(numbers[3]) == 4 else last + (2000 if last < 70 else 1900)
    return _date(year, second, first), _date(year, first, second)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None
