"""A column's header, as a name and a unit. Which names and units exist is the caller's to know."""

import re
import unicodedata
from collections.abc import Iterator

_LONGEST = 200
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{]([^(\[{]*)[)\]}][\s*:]*")
_JOINT = re.compile(r"\s+in\s+|[\s_,:/]+")


def spelling(text: str) -> str:
    """Letters and digits alone, so that `kg/m³`, `KG_M3` and `kg m^-3` are one word."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).casefold())


def tidied(header: str) -> str:
    return " ".join(header[:_LONGEST].split())


def bracketed(header: str) -> tuple[str, str] | None:
    """The name and the unit in `Length (m)`, `acc z [g]:` or `Force (in kN)`."""
    found = _BRACKETED.fullmatch(tidied(header))
    return (found[1], found[2].strip().removeprefix("in ")) if found else None


def splits(header: str) -> Iterator[tuple[str, str, str]]:
    """Each name, joint and unit that `acc_z_mg` or `Zeit / s` may be, the longest unit first."""
    header = tidied(header)
    for joint in _JOINT.finditer(header, 1):
        yield header[: joint.start()], joint[0], header[joint.end() :]
