"""A recording as CSV that `read_recording` and any spreadsheet can read."""

import csv
from typing import TextIO

from tierod.recordings.recording import Recording


def write_csv(recording: Recording, stream: TextIO) -> None:
    """Write elapsed seconds, and each channel in m/s² if its unit is known."""
    unit = "m/s^2" if recording.unit_known else "raw"
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["time (s)", *(f"{_as_text(name)} ({unit})" for name in recording.channels)])
    for index, row in enumerate(recording.samples):
        writer.writerow([index / recording.rate_hz, *row.tolist()])


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that begins like a formula."""
    name = " ".join(name.split())
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
