"""National Instruments' TDMS, through npTDMS."""

import logging
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from tierod.reasons import Reason
from tierod.recordings import labels
from tierod.recordings.columns import Column, to_channels
from tierod.recordings.contents import Channel, Contents, Timing, UnreadableError
from tierod.recordings.limits import check_size

_UNIX_EPOCH = np.datetime64("1970-01-01", "us")
_SECOND = np.timedelta64(1, "s")

log_manager.set_level(logging.ERROR)  # It would print its own warning beside our message.


def read(path: Path) -> Contents:
    notes: list[Reason] = []
    # Given a name and not a stream, npTDMS would trust an index file that may be stale.
    with path.open("rb") as stream, TdmsFile.open(stream) as file:
        if file.file_status.incomplete_final_segment:
            raise UnreadableError("it is cut short: its last segment is incomplete.")
        sources = [source for group in file.groups() for source in group.channels()]
        check_size(sum(map(len, sources)), len(sources))
        sources = [each for each in sources if len(each) and each.dtype.kind in "fiuM"]
        several_groups = len({source.group_name for source in sources}) > 1
        together: dict[tuple[str, int, float | None, datetime | None], list[Column]]
        together = defaultdict(list)
        for source in sources:
            stated = file.properties | file[source.group_name].properties | source.properties
            key = source.group_name, len(source), _rate_hz(stated), _start(stated)
            together[key].append(_column(source, several_groups))
    channels: list[Channel] = []
    for (_, _, rate_hz, start), columns in together.items():
        channels += to_channels(columns, Timing(rate_hz, start=start), notes)
    return Contents(channels, tuple(notes))


def _column(source: Any, with_group: bool) -> Column:
    name, unit = labels.split_label(source.name)
    unit = source.properties.get("unit_string") or source.properties.get("unit") or unit
    if with_group:
        name = f"{source.group_name}/{name}"
    if source.dtype.kind == "M":
        return Column((source[:] - _UNIX_EPOCH) / _SECOND, name, is_clock=True)
    return Column(source[:], name, str(unit))


def _rate_hz(stated: dict[str, Any]) -> float | None:
    axis_unit = str(stated.get("wf_xunit_string") or "s")
    if "hz" in axis_unit.casefold():
        raise UnreadableError("it holds a spectrum, not a time record.")
    step = stated.get("wf_increment")
    step_s = step * (labels.time_s(axis_unit) or 1.0) if isinstance(step, int | float) else 0
    if step_s and step_s != 1:  # LabVIEW writes 1 when it was told nothing.
        return float(f"{1 / step_s:.12g}")
    numbers = ((name, value) for name, value in stated.items() if isinstance(value, int | float))
    return labels.stated_rate_hz(numbers)


def _start(stated: dict[str, Any]) -> datetime | None:
    moment = stated.get("wf_start_time")
    # A waveform with no time starts at LabVIEW's epoch, 1904.
    if not isinstance(moment, np.datetime64) or moment <= _UNIX_EPOCH:
        return None
    unix_s = float((moment - _UNIX_EPOCH) / _SECOND) + stated.get("wf_start_offset", 0.0)
    return datetime.fromtimestamp(unix_s, UTC)
