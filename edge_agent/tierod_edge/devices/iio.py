"""Any accelerometer that Linux's Industrial I/O offers with a buffer."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from tierod.wire import Samples
from tierod_edge.devices.device import Channels, DeviceError, SampleBlock
from tierod_edge.devices.iio_scan import ScanLayout, parse_scan_type

SYSFS = Path("/sys/bus/iio/devices")
NODES = Path("/dev")

_BUFFER_SCANS = 4096
_POLL_S = 0.05


class IioAccelerometer:
    """`device` is its name, its label or its folder, such as `iio:device0`."""

    def __init__(
        self, device: str, rate_hz: float | None = None, trigger: str | None = None
    ) -> None:
        self._device = device
        self._rate_hz = rate_hz
        self._trigger = trigger
        self._node: int | None = None

    def open(self) -> Channels:
        self._folder = self._find()
        elements = self._folder / "scan_elements"
        names = [path.name.removesuffix("_en") for path in elements.glob("in_accel_[xyz]_en")]
        if not names:
            raise DeviceError(f"{self._folder} has no buffered channel of acceleration")
        # The node opens for one reader only, so nothing is changed under another program.
        self._node = os.open(NODES / self._folder.name, os.O_RDONLY | os.O_NONBLOCK)
        try:
            return self._start(sorted(names, key=lambda n: int(_read(elements / f"{n}_index"))))
        except ValueError as error:
            raise DeviceError(f"{self._folder} holds an unreadable number: {error}") from error

    def read(self) -> SampleBlock:
        assert self._node is not None
        try:
            scans = os.read(self._node, _BUFFER_SCANS * self._layout.size)
        except BlockingIOError:
            scans = b""
        except OSError as error:
            raise DeviceError(f"the IIO device {self._device} is gone: {error.strerror}") from error
        if len(scans) % self._layout.size:
            raise DeviceError(f"the scans of {self._device} don't have the size that it declares")
        counts = self._layout.unpack(scans)
        samples: Samples = counts.astype(np.int32)
        if not self._is_whole:
            samples = ((counts + self._offsets) * self._scales).astype(np.float32)
        # A full buffer drops what comes next, and IIO has no flag that says so.
        return SampleBlock(samples, overrun=len(counts) >= _BUFFER_SCANS)

    def close(self) -> None:
        if self._node is not None:
            with suppress(OSError):
                _write(self._folder / "buffer/enable", 0)
            os.close(self._node)
            self._node = None

    def _find(self) -> Path:
        present = {
            folder: [_read(folder / key) for key in ("label", "name") if (folder / key).exists()]
            for folder in sorted(SYSFS.glob("iio:device*"))
        }
        found = [path for path, names in present.items() if self._device in (path.name, *names)]
        if len(found) == 1:
            return found[0]
        listing = ", ".join(f"{path.name} ({' '.join(names)})" for path, names in present.items())
        problem = "more than one IIO device is" if found else "no IIO device is"
        raise DeviceError(f"{problem} called {self._device}. There is {listing or 'none at all'}.")

    def _start(self, names: list[str]) -> Channels:
        folder, elements = self._folder, self._folder / "scan_elements"
        _write(folder / "buffer/enable", 0)
        for switch in elements.glob("*_en"):
            _write(switch, int(switch.name.removesuffix("_en") in names))
        rate_hz = self._set_rate(names[0], self._attach_trigger())

        types = [parse_scan_type(_read(elements / f"{name}_type")) for name in names]
        self._layout = ScanLayout(types)
        self._scales = np.array([self._number(name, "scale", default=0.0) for name in names])
        self._offsets = np.array([self._number(name, "offset", default=0.0) for name in names])
        if not (self._scales > 0).all():
            raise DeviceError(f"{folder} gives no scale for its acceleration")
        # Counts compress far better, but a window has only one scale and no offset.
        self._is_whole = (
            len(set(self._scales)) == 1
            and not self._offsets.any()
            and all(kind.is_signed for kind in types)
        )
        _write(folder / "buffer/length", _BUFFER_SCANS)
        _write(folder / "buffer/enable", 1)
        return Channels(
            axes=tuple(name.removeprefix("in_accel_") for name in names),
            scale_ms2=float(self._scales[0]) if self._is_whole else 1.0,
            nominal_rate_hz=rate_hz,
            poll_s=_POLL_S,
            full_scale_ms2=float(self._scales.min()) * (2 ** (types[0].bits - 1) - 1),
        )

    def _attach_trigger(self) -> Path | None:
        """The named trigger, or the one that is set, or the device's own. Returns its folder."""
        current = self._folder / "trigger/current_trigger"
        if not current.exists():
            return None
        triggers = {_read(path / "name"): path for path in SYSFS.glob("trigger*")}
        number = self._folder.name.removeprefix("iio:device")
        own = [name for name in triggers if name.endswith(f"-dev{number}")]
        chosen = self._trigger or _read(current) or min(own, key=len, default=None)
        if chosen is None:
            return None
        if chosen not in triggers:
            raise DeviceError(f"no IIO trigger is called {chosen}")
        _write(current, chosen)
        return triggers[chosen]

    def _set_rate(self, channel: str, trigger: Path | None) -> float:
        """A timer that triggers the device sets the pace. Otherwise the device does."""
        places = [
            *([trigger / "sampling_frequency"] if trigger else []),
            *self._attributes(channel, "sampling_frequency"),
        ]
        places = [path for path in places if path.exists()]
        if self._rate_hz is not None and places:
            _write(places[0], f"{self._rate_hz:g}")
        rate_hz = float(_read(places[0])) if places else self._rate_hz
        if rate_hz is None or not rate_hz > 0:
            raise DeviceError(f"{self._folder} gives no sample rate. Set rate_hz.")
        return rate_hz

    def _attributes(self, channel: str, key: str) -> list[Path]:
        """From the channel's own to the one that all share."""
        return [self._folder / name for name in (f"{channel}_{key}", f"in_accel_{key}", key)]

    def _number(self, channel: str, key: str, default: float) -> float:
        found = [path for path in self._attributes(channel, key) if path.exists()]
        return float(_read(found[0])) if found else default


def _read(path: Path) -> str:
    return path.read_text(errors="replace").strip()


def _write(path: Path, value: object) -> None:
    try:
        path.write_text(f"{value}\n")
    except OSError as error:
        choices = path.with_name(f"{path.name}_available")
        hint = f". It offers {_read(choices)}" if choices.exists() else ""
        raise DeviceError(f"{path} cannot be set to {value}: {error.strerror}{hint}") from error
