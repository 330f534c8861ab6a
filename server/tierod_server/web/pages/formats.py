"""Numbers and times as the pages show them. Times are in the site's zone."""

from collections.abc import Callable
from datetime import UTC, datetime, tzinfo

from jinja2 import pass_context
from jinja2.runtime import Context

MISSING = "–"
_UNITS_S = (("year", 365.25 * 86_400), ("day", 86_400), ("hour", 3600), ("minute", 60))


def number(value: float | None, digits: int = 1, *, signed: bool = False) -> str:
    if value is None:
        return MISSING
    return f"{value:{'+' if signed else ''}z.{digits}f}".replace("-", "−")


def percent(fraction: float | None, digits: int = 0) -> str:
    return MISSING if fraction is None else f"{number(100 * fraction, digits)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    """In the largest unit of which there are at least two."""
    for unit, unit_s in _UNITS_S:
        if seconds >= 2 * unit_s or seconds == unit_s:
            return counted(int(seconds // unit_s), unit)
    return counted(int(seconds), "second")


def size(size_bytes: float) -> str:
    return f"{size_bytes / 1e6:.1f} MB" if size_bytes >= 1e6 else f"{size_bytes / 1e3:.0f} kB"


def sentence(text: str) -> str:
    """A phrase from elsewhere, with a capital and a full stop. A file's name keeps its case."""
    text = text.strip()
    if text.partition(" ")[0].rstrip(":,").isalpha():
        text = text[0].upper() + text[1:]
    return text if not text or text[-1] in ".?!" else f"{text}."


def local_day(time: datetime, zone: tzinfo) -> str:
    local = time.astimezone(zone)
    return f"{local.day} {local:%b %Y}"


def local_time(time: datetime, zone: tzinfo, *, seconds: bool = False) -> str:
    clock = "%H:%M:%S %Z" if seconds else "%H:%M %Z"
    return f"{local_day(time, zone)}, {time.astimezone(zone):{clock}}"


def age(time: datetime, now: datetime) -> str:
    seconds = (now - time).total_seconds()
    if abs(seconds) < 2:
        return "just now"
    return f"{duration(seconds)} ago" if seconds > 0 else f"{duration(-seconds)} ahead"


def _zone(page: Context) -> tzinfo:
    zone: tzinfo = page["site"].zone if page.get("site") else UTC
    return zone


@pass_context
def _when(page: Context, time: datetime | None, seconds: bool = False) -> str:
    return local_time(time, _zone(page), seconds=seconds) if time else MISSING


@pass_context
def _day(page: Context, time: datetime | None) -> str:
    return local_day(time, _zone(page)) if time else MISSING


@pass_context
def _field_time(page: Context, time: datetime) -> str:
    return f"{time.astimezone(_zone(page)):%Y-%m-%dT%H:%M}"


@pass_context
def _age(page: Context, time: datetime | None) -> str:
    return age(time, page["now"]) if time else "never"


FILTERS: dict[str, Callable[..., str]] = {
    "age": _age,
    "counted": counted,
    "day": _day,
    "duration": duration,
    "field_time": _field_time,
    "number": number,
    "percent": percent,
    "sentence": sentence,
    "size": size,
    "when": _when,
}
