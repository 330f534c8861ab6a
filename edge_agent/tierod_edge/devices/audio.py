"""IEPE accelerometers behind a USB audio interface, through PortAudio."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from tierod.constants import GRAVITY_MS2
from tierod_edge.devices.decimation import Decimator
from tierod_edge.devices.device import (
    Channels,
    DeviceError,
    SampleBlock,
    import_hardware_library,
)

# Two bits more than the converter's 24, which averaging 200 samples into one can earn.
_FULL_SCALE_COUNTS = 2**25
_BUFFER_S = 0.5
_POLL_S = 0.02

# PortAudio is one library for the whole process, and opening streams isn't thread-safe.
_library_lock = threading.Lock()
_open_streams: set[Any] = set()


class AudioInput:
    """`device` is a part of the interface's name, and `channels` count from 1."""

    def __init__(
        self,
        device: str,
        *,
        sensitivity_mv_g: float,
        full_scale_v: float,
        channels: Sequence[int] = (1,),
        audio_rate_hz: int = 48_000,
        rate_hz: float = 250.0,
    ) -> None:
        self._device = device
        self._columns = [channel - 1 for channel in channels]
        self._full_scale_ms2 = GRAVITY_MS2 * 1000 * full_scale_v / sensitivity_mv_g
        self._audio_rate_hz = audio_rate_hz
        self._factor = round(audio_rate_hz / rate_hz)
        self._decimator = Decimator(self._factor, len(channels))
        self._stream: Any = None
        self._has_opened = False

    def open(self) -> Channels:
        with _library_lock:
            self._library = library = import_hardware_library("sounddevice")
            try:
                if self._has_opened and not _open_streams:
                    # PortAudio lists devices only as it starts, and has no public way to rescan.
                    library._terminate()
                    library._initialize()
                self._has_opened = True
                inputs = library.query_devices(self._device, "input")["max_input_channels"]
                if max(self._columns) >= inputs:
                    raise DeviceError(f"the audio input {self._device} has {inputs} channels")
                self._stream = library.InputStream(
                    device=self._device,
                    # Asked for one channel of two, some systems mix them.
                    channels=max(max(self._columns) + 1, min(inputs, 2)),
                    samplerate=self._audio_rate_hz,
                    dtype="float32",
                    latency=_BUFFER_S,
                )
                _open_streams.add(self._stream)
                self._stream.start()
            except (library.PortAudioError, ValueError) as error:
                raise self._failure(error) from error
        self._decimator.reset()
        return Channels(
            axes=tuple(str(column + 1) for column in self._columns),
            scale_ms2=self._full_scale_ms2 / _FULL_SCALE_COUNTS,
            nominal_rate_hz=self._audio_rate_hz / self._factor,
            poll_s=_POLL_S,
            full_scale_ms2=self._full_scale_ms2,
            delay_s=self._decimator.delay_samples / self._audio_rate_hz,
        )

    def read(self) -> SampleBlock:
        nothing = np.empty((0, len(self._columns)), np.int32)
        try:
            available = self._stream.read_available
            if available == 0:
                return SampleBlock(nothing)
            frames, has_overflowed = self._stream.read(available)
        except self._library.PortAudioError as error:
            raise self._failure(error) from error
        if has_overflowed:
            self._decimator.reset()
            return SampleBlock(nothing, overrun=True)
        slow = self._decimator.feed(frames[:, self._columns])
        return SampleBlock(np.rint(slow * _FULL_SCALE_COUNTS).astype(np.int32))

    def close(self) -> None:
        with _library_lock:
            if self._stream is not None:
                with suppress(self._library.PortAudioError):
                    self._stream.close()
                _open_streams.discard(self._stream)
                self._stream = None

    def _failure(self, error: Exception) -> DeviceError:
        return DeviceError(f"the audio input {self._device} fails: {' '.join(str(error).split())}")
