"""Recordings of acceleration, read from the files that loggers and phones write."""

from tierod.recordings.read import read_recording
from tierod.recordings.recording import Recording
from tierod.recordings.write import write_csv

__all__ = ["Recording", "read_recording", "write_csv"]
