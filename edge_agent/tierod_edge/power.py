"""Whether mains power is lost, as far as a UPS tells."""

from pathlib import Path

POWER_SUPPLIES = Path("/sys/class/power_supply")


def on_battery_by_kernel() -> bool | None:
    """From the supplies that Linux knows. None when it knows of none."""
    inputs, batteries = [], []
    for supply in sorted(POWER_SUPPLIES.glob("*")):
        # A wireless mouse has a battery too.
        if _read(supply / "scope") == "Device":
            continue
        if _read(supply / "type") in ("Battery", "UPS"):
            batteries.append(_read(supply / "status"))
        elif (online := _read(supply / "online")) is not None:
            inputs.append(online != "0")
    if inputs:
        return not any(inputs)
    known = [status for status in batteries if status not in (None, "Unknown")]
    return "Discharging" in known if known else None


def on_battery_by_file(path: Path, word: str) -> bool | None:
    """From a file such as a GPIO's value, which holds `word` while mains power is lost."""
    content = _read(path)
    return word in content.split() if content else None


def _read(path: Path) -> str | None:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return None
