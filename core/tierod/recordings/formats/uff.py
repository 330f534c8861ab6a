"""Universal File Format, data sets 58 and 58b, through pyuff."""

from pathlib import Path
from typing import Any

import pyuff

from tierod.reasons import Wording
from tierod.recordings import labels
from tierod.recordings.contents import Channel, Contents, Timing, UnreadableError
from tierod.recordings.limits import check_size

_FUNCTION = 58
_TIME_RESPONSES = (0, 1)  # "general or unknown", and "time response"
_REAL = (2, 4)
_FREQUENCY = 18
_OTHER_QUANTITIES = {
    2: "stress",
    3: "strain",
    5: "temperature",
    8: "displacement",
    9: "force",
    11: "velocity",
    13: "force",
    15: "pressure",
    21: "sound pressure",
}
_DIRECTIONS = {1: "+X", 2: "+Y", 3: "+Z", -1: "-X", -2: "-Y", -3: "-Z"}

_OTHERS = Wording("recording.functions", "left out functions that are no time records: {count}.")


def read(path: Path) -> Contents:
    _check_end(path)
    file = pyuff.UFF(str(path))
    numbers = [number for number, kind in enumerate(file.get_set_types()) if kind == _FUNCTION]
    if not numbers:
        raise UnreadableError("it has no data set 58, and so no time record.")
    check_size(0, len(numbers))
    headers = {number: file.read_sets(number, header_only=True) for number in numbers}
    records = {number: header for number, header in headers.items() if _is_time_record(header)}
    if not records:
        raise UnreadableError("it holds a spectrum or another function, not a time record.")
    check_size(sum(header["num_pts"] for header in records.values()))
    channels = [
        _channel(file.read_sets(number), position)
        for position, number in enumerate(records, start=1)
    ]
    if others := len(headers) - len(records):
        return Contents(channels, (_OTHERS(count=others),))
    return Contents(channels)


def _check_end(path: Path) -> None:
    """pyuff passes over a last data set that is never closed."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 512, 0))
        if not file.read().rstrip(b" \r\n\0\x1a").endswith(b"    -1"):
            raise UnreadableError("it is cut short: its last data set has no end.")


def _is_time_record(header: dict[str, Any]) -> bool:
    return (
        header["func_type"] in _TIME_RESPONSES
        and header["ord_data_type"] in _REAL
        and header["abscissa_spec_data_type"] != _FREQUENCY
        and "hz" not in header.get("abscissa_axis_units_lab", "").casefold()
    )


def _channel(dataset: dict[str, Any], position: int) -> Channel:
    count, values = dataset["num_pts"], dataset["data"]
    if len(values) < count:
        raise UnreadableError(f"it is cut short: {len(values):,} of {count:,} samples are there.")
    tick_s = labels.time_s(dataset.get("abscissa_axis_units_lab", "")) or 1.0
    if dataset["abscissa_spacing"] == 0:
        timing = Timing(stamps=dataset["x"][:count], tick_s=tick_s)
    else:
        step_s = dataset["abscissa_inc"] * tick_s
        timing = Timing(float(f"{1 / step_s:.12g}") if step_s else None)

    label, labelled_unit = labels.split_label(_text(dataset, "ordinate_axis_lab"))
    unit = (
        _text(dataset, "ordinate_axis_units_lab")
        or labelled_unit
        or _OTHER_QUANTITIES.get(dataset["ordinate_spec_data_type"], "")
    )
    direction = _DIRECTIONS.get(dataset["rsp_dir"])
    node = f"{dataset['rsp_node']}{direction}" if dataset["rsp_node"] and direction else ""
    name = " ".join(filter(None, (_text(dataset, "rsp_ent_name"), node)))
    return Channel(
        name or label or _text(dataset, "id1") or str(position), values[:count], unit, timing
    )


def _text(dataset: dict[str, Any], key: str) -> str:
    # pyuff decodes as UTF-8, which loses the ² of a unit written in Latin-1.
    text: str = dataset.get(key, "").strip().replace("/s\ufffd", "/s²")
    return "" if text.upper() == "NONE" else text
