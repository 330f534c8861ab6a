"""The DS18B20 temperature probe, through Linux's 1-Wire driver."""

import re
from pathlib import Path

from tierod_edge.devices.device import DeviceError

SYSFS = Path("/sys/bus/w1/devices")

_ANSWER = re.compile(r"((?:[0-9a-f]{2} ){9}): crc=\w\w (YES|NO)\s.* t=(-?\d+)\s*")
_POWER_ON_MILLIDEGREES = 85_000
_RANGE_MILLIDEGREES = (-55_000, 125_000)
_ATTEMPTS = 3


class Ds18b20:
    """`serial` is its folder's name, such as `28-0316a2794bff`."""

    def __init__(self, serial: str) -> None:
        self._serial = serial

    def read_c(self) -> float:
        """Takes 0.75 s. A long cable garbles a reading now and then, so it tries again."""
        for _ in range(_ATTEMPTS):
            outcome = _interpret(self._ask())
            if isinstance(outcome, float):
                return outcome
        raise DeviceError(f"the probe {self._serial} {outcome}. Check its cable.")

    def _ask(self) -> str:
        try:
            return (SYSFS / self._serial / "w1_slave").read_text(errors="replace")
        except FileNotFoundError as error:
            present = ", ".join(sorted(path.name for path in SYSFS.glob("28-*"))) or "none"
            raise DeviceError(
                f"the probe {self._serial} is absent. On the 1-Wire bus there is {present}."
            ) from error


def _interpret(answer: str) -> float | str:
    """The temperature in °C, or what is wrong."""
    match = _ANSWER.fullmatch(answer)
    # A data line that is held low reads as zeros, whose CRC is right.
    if match is None or match[2] == "NO" or not any(bytes.fromhex(match[1])):
        return "gives a garbled answer"
    millidegrees = int(match[3])
    low, high = _RANGE_MILLIDEGREES
    if millidegrees == _POWER_ON_MILLIDEGREES or not low <= millidegrees <= high:
        return f"gives the error code {millidegrees / 1000:.2f} °C, as when it lacks power"
    return millidegrees / 1000
