"""Numbers and times as people are shown them."""

from datetime import datetime, tzinfo

MISSING = "–"
_UNITS_S = (("year", 365.25 * 86_400), ("day", 86_400), ("hour", 3600), ("minute", 60))


def number(value: float | None, digits: int = 1, *, signed: bool = False) -> str:
    if value is None:
        return MISSING
    sign = "+" if signed and round(value, digits) else ""
    return f"{value:{sign}z.{digits}f}".replace("-", "−")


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
    if text.partition(" ")[0].rstrip(":,").isalpha() and text[0].isascii():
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
