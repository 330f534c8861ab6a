"""miniSEED 2 and 3, through libmseed. Its samples are counts, for it holds no sensitivity."""

from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from pymseed import MS3Record, MS3TraceList, sourceid2nslc

from tierod.reasons import Reason, Wording
from tierod.recordings.contents import Channel, Contents, Reals, Timing, UnreadableError
from tierod.recordings.limits import check_size
from tierod.tables.rows import quoted

_ACCELEROMETER = "N"  # the middle letter of a channel's code

_OVERLAP = Wording(
    "recording.overlap", "records of {channel} overlap and differ; the later ones are kept."
)


def read(path: Path) -> Contents:
    _check_records(path)
    by_rate: dict[float, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    notes: list[Reason] = []
    channels: list[Channel] = []
    with MS3TraceList.from_file(path, unpack_data=True) as traces:
        for trace in traces:
            name = ".".join(filter(None, sourceid2nslc(trace.sourceid)))
            for segment in trace:
                if segment.samprate > 0 and segment.sampletype != "t":  # Logs are text.
                    by_rate[segment.samprate][name].append(segment)
        codes = {name[-2:-1] for sources in by_rate.values() for name in sources}
        total = 0
        for rate_hz, sources in by_rate.items():
            # Channels seldom begin or end together, so all are laid on one span.
            segments = [segment for each in sources.values() for segment in each]
            start_ns = min(segment.starttime for segment in segments)
            count = round((max(each.endtime for each in segments) - start_ns) * rate_hz / 1e9) + 1
            total += count * len(sources)
            check_size(total, len(channels) + len(sources))
            timing = Timing(rate_hz, start=datetime.fromtimestamp(start_ns / 1e9, UTC))
            for name, each in sources.items():
                other = _ACCELEROMETER in codes and name[-2:-1] != _ACCELEROMETER
                values = _laid_out(name, each, start_ns, count, notes)
                channels.append(
                    Channel(
                        name, values, "counts of another instrument" if other else "counts", timing
                    )
                )
    return Contents(channels, tuple(dict.fromkeys(notes)))


def _check_records(path: Path) -> None:
    values, length = 0, 0
    for record in MS3Record.from_file(path):
        values += record.samplecnt
        length += record.reclen
        check_size(values)
    if length < path.stat().st_size:
        raise UnreadableError("it is cut short: its last record is incomplete.")


def _laid_out(
    name: str, segments: list[Any], start_ns: int, count: int, notes: list[Reason]
) -> Reals:
    values = np.full(count, np.nan)
    for segment in segments:
        first = round((segment.starttime - start_ns) * segment.samprate / 1e9)
        place = values[first : first + segment.numsamples]
        samples = segment.np_datasamples[: len(place)]
        if (np.isfinite(place) & (place != samples)).any():
            notes.append(_OVERLAP(channel=quoted(name)))
        place[:] = samples
    return values
