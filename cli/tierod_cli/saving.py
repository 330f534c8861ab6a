"""Writing a command's file: whole or not at all, and never over a file of another kind."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from tierod.errors import InputError

_STANDARD_OUTPUT = Path("-")

OutputOption = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        help="A file, a folder, or - for standard output. By default, a file in this folder.",
    ),
]


def check_output(output: Path | None, suffix: str, *, as_json: bool) -> None:
    """Call it before the work, which may be long, or may not be undone."""
    if output == _STANDARD_OUTPUT:
        if as_json:
            raise InputError("--json and --output - cannot share standard output")
        return
    path = output or Path()
    folder = path if path.is_dir() else path.parent
    if not folder.is_dir():
        raise InputError(f"--output {output}: there is no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise InputError(f"the folder {folder.resolve()} cannot be written to. See --output.")
    if path.exists() and not path.is_dir() and path.suffix.lower() != f".{suffix}":
        raise InputError(f"--output {output} exists and is no .{suffix} file, so it is left alone")


def check_plot(plot: Path | None) -> None:
    if plot is None:
        return
    if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: the name must end in .png, .svg or .pdf.")
    if not plot.parent.is_dir():
        raise InputError(f"--plot {plot}: there is no folder {plot.parent}")


def save(pieces: Iterable[bytes], output: Path | None, usual_name: str) -> Path | None:
    """Returns the file, or None for standard output."""
    if output == _STANDARD_OUTPUT:
        sys.stdout.buffer.writelines(pieces)
        return None
    path = output or Path()
    if path.is_dir():
        path /= usual_name
    unfinished = path.with_name(f".tierod-{os.getpid()}.part")
    try:
        with unfinished.open("wb") as file:
            file.writelines(pieces)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return path
