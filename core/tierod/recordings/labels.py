"""What a channel's label says: its name, its unit, and which quantity it holds."""

import re

from tierod.constants import GRAVITY_MS2
from tierod.notation.headers import bracketed, spelling, splits, tidied
from tierod.notation.numbers import readings, settle


def _per_second_squared(**lengths_m: float) -> dict[str, float]:
    endings = ("s2", "ss", "sec2", "secsec", "ps2", "persecondsquared")
    return {length + ending: size for length, size in lengths_m.items() for ending in endings}


_ACCELERATIONS_MS2 = (
    _per_second_squared(m=1, meters=1, metres=1, cm=1e-2, mm=1e-3, um=1e-6, nm=1e-9, ft=0.3048)
    | _per_second_squared(inch=0.0254, **{"in": 0.0254})
    | dict.fromkeys(("g", "gs", "gn", "gforce", "gpk"), GRAVITY_MS2)
    | dict.fromkeys(("mg", "millig"), GRAVITY_MS2 * 1e-3)
    | dict.fromkeys(("ug", "microg"), GRAVITY_MS2 * 1e-6)
    | {"gal": 1e-2, "mgal": 1e-5}
)
_TIMES_S = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek"), 1.0)
    | dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3)
    | dict.fromkeys(("us", "usec", "micros", "microsecond", "microseconds"), 1e-6)
    | dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9)
    | {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
)
_VOLTS = {"v": 1.0, "volt": 1.0, "volts": 1.0, "mv": 1e-3, "uv": 1e-6}
_COUNTS = frozenset({"count", "counts", "lsb", "adc", "raw", "digits", "bits", "fs"})
_NO_UNIT = frozenset({"", "none", "eu", "au", "na", "unknown", "unit", "units"})

_WORD = re.compile(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+(?![a-z])")

_TIME_WORD = re.compile(
    r"t|ts|\w*time|time(stamp)?s?\w?|elapsed|epoch|utc|clock|date|datum"
    r"|zeit\w*|tempo|temps|tiempo|vrijeme|ora|tijd|czas"
)
_COUNTER_WORD = re.compile(
    r"n|no|nr|i|id|idx|index|samples?|row|seq|sequence|count|counter|cnt|number|num"
    r"|rec|record|packet|pkt|frame|scan"
)
_ACCELERATION_WORD = re.compile(
    r"acc|acc[xyz]|ac+el\w*|accél\w*|beschl\w*|ubrz\w*|vib\w*|a[xyz]|[xyz]acc\w*"
)
_OTHER_WORD = re.compile(
    r"temp|temper\w*|hum\w*|rh|gyr\w*|mag|mag[xyz]|magnet\w*|strain|force|load|tilt|incl\w*|angle"
    r"|press\w*|batt\w*|vbat|lat|latitude|lon|longitude|alt|altitude|speed|vel|velocity|disp\w*"
    r"|mass|weight|status|flag|marker|rssi|accuracy|freq\w*|roll|pitch|yaw|azimuth|rotation|quat\w*"
    r"|comment|bat|vbatt|vcc|vdd|ptemp|microstrain|baro\w*|compass|heading|snr|crc|checksum"
)
_DERIVED_WORD = re.compile(r"abs|absolute?|magnitude|total|norm|resultant|rms|gravity")
_AXIS_OF_A = re.compile(r"(?<![^\W_])a\d?[ _.-]?[xyz](?![^\W\d_])", re.IGNORECASE)
_FIELD_WORD = re.compile(r"[mb][xyz]?|mag[xyz]?|magn\w*|compass")
_G_FORCE = re.compile(r"gf(orce)?[xyz]?|[xyz]gforce")


def _unit_key(unit: str) -> str:
    return spelling(unit).replace("μ", "u")


def acceleration_ms2(unit: str) -> float | None:
    return _ACCELERATIONS_MS2.get(_unit_key(unit))


def time_s(unit: str) -> float | None:
    # Without its slash, a velocity in m/s would read as milliseconds.
    return None if "/" in unit else _TIMES_S.get(_unit_key(unit))


def is_speed(unit: str) -> bool:
    return re.fullmatch(r"([cmun]?m|in)/s(ec)?", unit.casefold()) is not None


def volts(unit: str) -> float | None:
    return _VOLTS.get(_unit_key(unit))


def is_unnamed(unit: str) -> bool:
    return _unit_key(unit) in _NO_UNIT and "%" not in unit and "°" not in unit


def is_raw(unit: str) -> bool:
    """Whether this is a sensor's unscaled output, which could be of any quantity."""
    return is_unnamed(unit) or _unit_key(unit) in _COUNTS or volts(unit) is not None


def is_unit(text: str) -> bool:
    return bool(acceleration_ms2(text) or time_s(text) or volts(text)) or _unit_key(text) in _COUNTS


def sensitivity(text: str) -> tuple[float, str] | None:
    """The m/s² that one unit of output stands for, and that unit, from `100 mV/g`."""
    output, _, per = text.strip().partition("/")
    values, unit = readings(output)
    # Counts are whole, so a comma groups them. In `10,197 mV/g` it may not.
    marks = frozenset("" if volts(unit) else ".")
    size, scale = settle(output, values, column_marks=marks) or 0.0, acceleration_ms2(per)
    if not 0 < size < float("inf") or scale is None or not is_raw(unit):
        return None
    return scale / size, unit


def split_label(label: str) -> tuple[str, str]:
    """The name and the unit in `acc z [g]`, `acc_z_mg` or `Zeit / s`."""
    label = tidied(label)
    if (parts := bracketed(label)) and not re.fullmatch(r"[xyzXYZ]|\d+", parts[1]):
        return parts[0] or label, parts[1]
    if acceleration_ms2(label) or time_s(label):
        return label, label
    for name, joint, unit in splits(label):
        # Below its slash, `velocity m/s` has no unit of time.
        if is_unit(unit) and not re.search(r"[\s_][cm]?m/$", name + joint):
            return name, unit
    return label, "g" if _G_FORCE.fullmatch(spelling(label)) else ""


def words(name: str) -> list[str]:
    return [word.casefold() for word in _WORD.findall(name)]


def _has(word: re.Pattern[str], name: str) -> bool:
    return any(word.fullmatch(each) for each in words(name))


def names_time(name: str) -> bool:
    return _has(_TIME_WORD, name) and not names_acceleration(name)


def names_counter(name: str) -> bool:
    parts = words(name)
    return name == "#" or (bool(parts) and all(map(_COUNTER_WORD.fullmatch, parts)))


def names_frequency(name: str, unit: str) -> bool:
    return _unit_key(unit) in ("hz", "khz") or spelling(name).startswith(("freq", "fhz"))


def names_acceleration(name: str) -> bool:
    short = _AXIS_OF_A.search(name) or _G_FORCE.fullmatch(spelling(name))
    return _has(_ACCELERATION_WORD, name) or bool(short)


def names_axis(name: str) -> bool:
    return spelling(name).replace("axis", "") in ("x", "y", "z")


def is_gauss(name: str, unit: str) -> bool:
    """Whether its `G` or `mG` is a magnetometer's."""
    in_gauss = _unit_key(unit) in ("g", "mg")
    return in_gauss and _has(_FIELD_WORD, name) and len(name) > 1 and not names_acceleration(name)


def is_known(name: str, unit: str) -> bool:
    """Whether a label says anything that a column of a recording may hold."""
    kinds = (names_time, names_counter, names_acceleration, names_axis, names_other_quantity)
    return is_unit(unit) or any(names(name) for names in kinds)


def names_other_quantity(name: str) -> bool:
    return _has(_OTHER_WORD, name) and not _G_FORCE.fullmatch(spelling(name))


def names_derived(name: str) -> bool:
    """Whether a phone app computed it from the axes. A magnitude has false harmonics."""
    with_gravity = {"with", "without", "including"} & set(words(name))
    return (_has(_DERIVED_WORD, name) and not with_gravity) or name in ("TgF", "aT", "gFTotal")
