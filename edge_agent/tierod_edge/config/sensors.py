"""The `[[sensor]]` tables, one kind for each driver."""

from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from tierod.site.table import Id, Table
from tierod_edge.devices.adxl355 import RANGE_CODES, RATE_CODES, Adxl355
from tierod_edge.devices.audio import AudioInput
from tierod_edge.devices.device import Device
from tierod_edge.devices.ds18b20 import Ds18b20
from tierod_edge.devices.iio import IioAccelerometer
from tierod_edge.sources.folder import FolderSource
from tierod_edge.sources.live import LiveSource
from tierod_edge.sources.source import WINDOW_S

_WINDOWS_S = (1, 2, 5, 10, 20, 30, 60)


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    if "\0" in str(path):
        raise ValueError("it is not a path")
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path


Place = Annotated[Path, AfterValidator(_beside_the_file)]


def _one_of(value: float, choices: tuple[float, ...]) -> None:
    if value not in choices:
        raise ValueError(f"it should be one of {', '.join(f'{c:g}' for c in sorted(choices))}")


class DeviceTable(Table):
    id: Id
    probe: str | None = None
    window_s: float = WINDOW_S

    @field_validator("window_s")
    @classmethod
    def _check_window(cls, window_s: float) -> float:
        _one_of(window_s, _WINDOWS_S)
        return window_s

    @field_validator("probe")
    @classmethod
    def _check_probe(cls, probe: str) -> str:
        if not probe.startswith("28-") or not probe[3:].isalnum():
            raise ValueError("it should be a DS18B20's serial, such as 28-0316a2794bff")
        return probe.lower()

    def make_device(self) -> Device:
        raise NotImplementedError

    def source(self) -> LiveSource:
        probe = Ds18b20(self.probe) if self.probe else None
        return LiveSource(self.make_device(), probe=probe, window_s=self.window_s)


class Adxl355Table(DeviceTable):
    driver: Literal["adxl355"]
    bus: int = Field(0, ge=0, le=255)
    chip_select: int = Field(0, ge=0, le=255)
    rate_hz: float = 250.0
    range_g: int = 2
    spi_hz: int = Field(1_000_000, ge=100_000, le=10_000_000)

    @field_validator("rate_hz", "range_g")
    @classmethod
    def _check_setting(cls, value: float, info: ValidationInfo) -> float:
        _one_of(value, tuple(RATE_CODES if info.field_name == "rate_hz" else RANGE_CODES))
        return value

    @property
    def place(self) -> str:
        return f"bus {self.bus}, chip_select {self.chip_select}"

    def make_device(self) -> Device:
        return Adxl355(self.bus, self.chip_select, self.rate_hz, self.range_g, self.spi_hz)


class IioTable(DeviceTable):
    driver: Literal["iio"]
    device: str = Field(min_length=1)
    rate_hz: float | None = Field(None, ge=10, le=4000)
    trigger: str | None = None

    @property
    def place(self) -> str:
        return f"the IIO device {self.device}"

    def make_device(self) -> Device:
        return IioAccelerometer(self.device, self.rate_hz, self.trigger)


class AudioTable(DeviceTable):
    driver: Literal["audio"]
    device: str = Field(min_length=1)
    sensitivity_mv_g: float = Field(ge=1, le=100_000)
    full_scale_v: float = Field(ge=0.01, le=50)
    channels: tuple[Annotated[int, Field(ge=1, le=64)], ...] = Field((1,), min_length=1)
    audio_rate_hz: int = Field(48_000, ge=8000, le=192_000)
    rate_hz: float = Field(250.0, ge=50, le=4000)

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        if len(set(self.channels)) < len(self.channels):
            raise ValueError("channels names one channel twice")
        return self

    @property
    def place(self) -> str:
        return f"the audio input {self.device}"

    def make_device(self) -> Device:
        return AudioInput(**self.model_dump(exclude={"id", "driver", "probe", "window_s"}))


class FolderTable(Table):
    id: Id
    driver: Literal["folder"]
    folder: Place
    pattern: str = "*"
    rate_hz: float | None = Field(None, gt=0)
    channels: tuple[str, ...] | None = None
    unit: str | None = None
    timezone: ZoneInfo | None = None
    settle_s: float = Field(30.0, ge=0, le=86_400)

    @field_validator("channels", mode="before")
    @classmethod
    def _numbers_as_names(cls, channels: object) -> object:
        return [str(each) for each in channels] if isinstance(channels, list) else channels

    @field_validator("pattern")
    @classmethod
    def _check_pattern(cls, pattern: str) -> str:
        parts = pattern.split("/")
        if any(part in ("", ".", "..") or ("**" in part and part != "**") for part in parts):
            raise ValueError("it should match files within the folder, as *.csv or **/*.csv do")
        return pattern

    @property
    def place(self) -> str:
        return f"the files {self.folder / self.pattern} and channels {self.channels or 'all'}"

    def source(self) -> FolderSource:
        return FolderSource(**{key: value for key, value in self if key not in ("id", "driver")})


def _kind_of(table: object) -> str:
    driver = str(table.get("driver")) if isinstance(table, dict) else ""
    # A tag stands in an error's location, where it must not be mistaken for the key `folder`.
    return "watched folder" if driver == "folder" else driver


SensorTable = Annotated[
    Annotated[Adxl355Table, Tag("adxl355")]
    | Annotated[IioTable, Tag("iio")]
    | Annotated[AudioTable, Tag("audio")]
    | Annotated[FolderTable, Tag("watched folder")],
    Discriminator(
        _kind_of,
        custom_error_type="driver",
        custom_error_message='driver should be "adxl355", "iio", "audio" or "folder"',
    ),
]
