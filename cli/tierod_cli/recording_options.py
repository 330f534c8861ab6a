"""The options of every command that reads a recording."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tierod_cli.number_options import number_option
from tierod_cli.output import print_note

if TYPE_CHECKING:
    from tierod.recordings import Recording

RateOption = Annotated[
    float | None,
    number_option("--rate", metavar="HZ", help="The sample rate, if the file doesn't give it."),
]
ChannelOption = Annotated[
    list[str] | None,
    typer.Option(
        "--channel",
        metavar="NAME",
        help="A channel to use, by name or by number from 1. May repeat. "
        "By default, every channel of acceleration.",
    ),
]
UnitOption = Annotated[
    str | None,
    typer.Option(
        "--unit",
        metavar="UNIT",
        help="The samples' unit, if the file doesn't give it: g, mg, m/s2 and the like, "
        "or a sensitivity such as 100mV/g.",
    ),
]


def load_recording(
    path: Path, rate_hz: float | None, channels: list[str] | None, unit: str | None
) -> "Recording":
    """Read a recording, and print its notes on standard error."""
    from tierod.recordings import read_recording

    recording = read_recording(path, rate_hz=rate_hz, channels=channels, unit=unit)
    for note in recording.notes:
        print_note(f"{path.name}: {note}")
    return recording
