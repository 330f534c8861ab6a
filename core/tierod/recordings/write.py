"""A recording as CSV that `read_recording` and any spreadsheet can read."""

import csv
from typing import TextIO

from tierod.recordings.recording import Recording


def write_csv(recording: Recording, stream: TextIO) -> None:
    """Write elapsed seconds, and each channel in m/s²."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["time (s)", *(f"{name} (m/s^2)" for name in recording.channels)])
    for index, row in enumerate(recording.samples):
        writer.writerow([index / recording.rate_hz, *row.tolist()])
