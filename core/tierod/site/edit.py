"""Adding a table to a rod in a site file, and changing no other byte of it.

tomlkit writes the new table, but the file does not pass through it: it would gather scattered
`[[rod]]` tables together, and part a comment from the table that it introduces.
"""

import codecs
import os
import re
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import tomlkit

from tierod.errors import InputError
from tierod.site.text import parse_toml

_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\\r\n])*"|'[^'\r\n]*'|#[^\r\n]*''',
    re.DOTALL,
)
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_HEADER = re.compile(r"""\s*\[\[?\s*["']?([A-Za-z_][\w-]*)["']?\s*(\.[^\]]+)?\]\]?\s*(#.*)?""")
_COMMENTED_KEY = re.compile(r"\s*#\s*\w+\s*=")
_COMMENTED_HEADER = re.compile(r"\s*#\s*\[")
_LOCK_WAIT_S = 10


def render(name: str, values: Mapping[str, Any], comments: Mapping[str, str]) -> str:
    """One `[[rod.NAME]]` table. A list of tables or of lists has a line for each."""
    table = tomlkit.document()
    for key, value in values.items():
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            value = tomlkit.array().multiline(True)
            value.extend(map(_inline, values[key]))
        item = tomlkit.item(value)
        if key in comments:
            item.comment(comments[key])
        table.add(key, item)
    return f"[[rod.{name}]]\n{table.as_string()}"


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table


def insert_under_rod(text: str, path: Path, index: int, name: str, block: str) -> str:
    """The text with `block`, a `[[rod.NAME]]` table, after all that belongs to the rod."""
    lines = _LINE.findall(text)
    newline = next((end for end in ("\r\n", "\n", "\r") if end in text), "\n")
    edited = text
    if place := _end_of_rod(text, index):
        at, indent = place
        head = "".join(lines[:at])
        added = ["", *(indent + line for line in block.rstrip("\n").split("\n"))]
        if not head.endswith(("\r", "\n")):
            added.insert(0, "")
        if at < len(lines) and lines[at].strip():
            added.append("")
        edited = head + "".join(line + newline for line in added) + "".join(lines[at:])

    expected = parse_toml(text, path)
    expected["rod"][index].setdefault(name, []).extend(parse_toml(block, path)["rod"][name])
    with suppress(InputError):
        # As text, because nan is not equal to itself.
        if repr(parse_toml(edited, path)) == repr(expected):
            return edited
    raise InputError(
        f"{path}: the rod or its {name} list is written inline, so nothing was changed. "
        f"Give the rod a [[rod]] header, and add this below it:\n\n{block}"
    )


def _end_of_rod(text: str, index: int) -> tuple[int, str] | None:
    """The number of lines up to the rod's last, and the indentation of its last header.

    Keys that are commented out stay with the rod, and other comments with whatever follows.
    """
    masked = _STRING_OR_COMMENT.sub(_mask_if_multiline, text)
    rod, inside, commented_out, place = -1, False, False, None
    indent = ""
    for number, line in enumerate(_LINE.findall(masked), start=1):
        if header := _HEADER.fullmatch(line.rstrip()):
            rod += header[1] == "rod" and not header[2]
            inside, commented_out = header[1] == "rod" and rod == index, False
            if inside:
                indent = line[: len(line) - len(line.lstrip())]
        commented_out = commented_out or bool(_COMMENTED_HEADER.match(line))
        is_content = line.strip() and not line.lstrip().startswith("#")
        if inside and (is_content or (_COMMENTED_KEY.match(line) and not commented_out)):
            place = number, indent
    return place


def _mask_if_multiline(token: re.Match[str]) -> str:
    is_multiline = token[0].startswith(('"""', "'''"))
    return re.sub(r"[^\r\n]", "x", token[0]) if is_multiline else token[0]


def encode_like(original: bytes, text: str) -> bytes:
    """The text in the file's own encoding. Only new strings can hold what that encoding lacks."""
    for mark, encoding in (
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ):
        if original.startswith(mark):
            return mark + text.encode(encoding)
    try:
        original.decode("utf-8")
    except UnicodeDecodeError:
        return b"".join(c.encode("cp1252", "ignore") or b"\\U%08X" % ord(c) for c in text)
    return text.encode("utf-8")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Make other writers wait, so that neither loses the other's table."""
    real = path.resolve()
    if not os.access(real, os.W_OK):
        raise InputError(f"{path} is read-only, so nothing was changed")
    lock = real.with_name(f"{real.name}.lock")
    deadline = time.monotonic() + _LOCK_WAIT_S
    while True:
        try:
            lock.touch(exist_ok=False)
            break
        except FileExistsError:
            if time.monotonic() > deadline:
                raise InputError(
                    f"another command is writing {path}. If none is running, delete {lock}"
                ) from None
            time.sleep(0.05)
    try:
        yield
    finally:
        lock.unlink()


def replace_atomically(path: Path, content: bytes) -> None:
    """A reader or a power cut finds the old file or the new, with its permissions and links."""
    real = path.resolve()
    draft = real.with_name(f".{real.name}.new")
    try:
        # The file may hold passwords, so the draft is private until it takes the file's mode.
        draft.touch(mode=0o600)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if hasattr(os, "chown"):
            with suppress(PermissionError):
                os.chown(draft, real.stat().st_uid, real.stat().st_gid)
        shutil.copymode(real, draft)
        draft.replace(real)
    finally:
        draft.unlink(missing_ok=True)
