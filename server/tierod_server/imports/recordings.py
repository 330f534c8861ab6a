"""Another system's recordings: whose and of when each is, and the results that they give."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path

from tierod.analysis import Result, TrackState, assess, examine
from tierod.errors import InputError
from tierod.reasons import Wording
from tierod.recordings import Recording, read_recording
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod.site.sensor_table import Mounting

_DAY = r"(?P<year>(?:19|20)\d\d)(?P<by>[-_./]?)(?P<month>\d\d)(?P=by)(?P<day>\d\d)"
_DOTTED_DAY = r"(?P<day>\d\d)\.(?P<month>\d\d)\.(?P<year>(?:19|20)\d\d)"
_CLOCK = (
    r"(?:[-_T /]{0,3}(?P<hour>\d\d)[-_:.h]?(?P<minute>\d\d)(?:[-_:.m]?(?P<second>\d\d))?"
    r"(?P<utc>Z|[_ ]?UTC)?)?"
)
_DATES = [re.compile(rf"(?<!\d){day}{_CLOCK}(?!\d)") for day in (_DAY, _DOTTED_DAY)]
_UNIX_TIME = re.compile(r"(?<!\d)1\d{9}(?!\d)")
_PARTS = ("year", "month", "day", "hour", "minute", "second")

_NO_ROD = Wording(
    "import.no_rod",
    "{file}: nothing says which rod it is of. Give --rod, or put it in a folder named as the rod",
)
_NO_DATE = Wording(
    "import.no_date",
    "{file}: neither it nor its name says when it was recorded. Name it like 2024-03-01_1430, or "
    "ask for the time when it was saved",
)
_IN_FUTURE = Wording("import.recording_in_future", "{file} is dated in the future, {time:time}")


@dataclass(frozen=True, order=True)
class Dated:
    """A recording that can be imported."""

    rod: str
    time: datetime
    path: Path


def place(
    site: Site,
    path: Path,
    recording: Recording,
    *,
    rod: str | None,
    zone: tzinfo | None,
    date_from_mtime: bool,
    now: datetime,
) -> Dated:
    """Raises an `InputError` unless both its rod and its time are known.

    With no `zone`, a name's time is in the site's, and a file's own is as `read_recording` has it.
    """
    time = recording.start or time_in_name(path, zone or site.zone)
    if time and zone and any(note.code == "recording.no_zone" for note in recording.notes):
        time = time.replace(tzinfo=zone)
    if time is None and date_from_mtime:
        saved = datetime.fromtimestamp(path.stat().st_mtime, UTC)
        time = (saved - timedelta(seconds=recording.duration_s)).replace(microsecond=0)
    if time is None:
        raise InputError(_NO_DATE(file=path.name))
    if time > now:
        raise InputError(_IN_FUTURE(file=path.name, time=time))
    return Dated(site.rod(rod).id if rod else _rod_in_path(site, path), time.astimezone(UTC), path)


def time_in_name(path: Path, zone: tzinfo) -> datetime | None:
    """In the file's own name, or else spelt by its folders, as in 2024/03/01/1430.csv.

    A folder's date alone is not taken, since it may be the day when the files were copied.
    """
    name = "/".join((*path.parts[-4:-1], path.stem))
    stem_at = len(name) - len(path.stem)
    for start in (stem_at, 0):
        for found in (found for form in _DATES for found in form.finditer(name, start)):
            if found.end() > stem_at:
                year, month, day, hour, minute, second = (int(found[key] or 0) for key in _PARTS)
                try:
                    its_zone = UTC if found["utc"] else zone
                    return datetime(year, month, day, hour, minute, second, tzinfo=its_zone)
                except ValueError:
                    continue
    unix = _UNIX_TIME.search(path.stem)
    return datetime.fromtimestamp(int(unix[0]), UTC) if unix else None


def _rod_in_path(site: Site, path: Path) -> str:
    for folder in path.absolute().parents:
        if folder.name in site.rods_by_any_id:
            return site.present_id(folder.name)
        if (sensor := site.sensors_by_id.get(folder.name)) and sensor.rod:
            return sensor.rod
    if len(site.rods) != 1:
        raise InputError(_NO_ROD(file=path.name))
    return site.rods[0].id


class Tracking:
    """Takes one rod's recordings, oldest first. Where the old sensor sat is not known."""

    def __init__(self, rod: RodTable) -> None:
        self._rod = rod
        self._state: TrackState | None = None

    def assess(self, dated: Dated) -> tuple[Result, float | None]:
        """The result, and the recording's temperature."""
        recording = read_recording(dated.path)
        observation = examine(
            recording.samples, recording.rate_hz, full_scale_ms2=recording.full_scale_ms2
        )
        result, self._state = assess(observation, self._rod, Mounting(), dated.time, self._state)
        return result, recording.temperature_c
