"""The forms' fields, which stand for the commands' options."""

from typing import Literal

from fastapi import UploadFile
from pydantic import BaseModel

from tierod.errors import InputError
from tierod.notation.numbers import parse_number, parse_numbers
from tierod.site import Site

_RATES_HZ = (0, 1e5)  # 199,987 is not meant in thousands
_LABELS = {
    "--rate": "Sample rate",
    "--channel": "Channels",
    "--unit": "Unit",
    "--kappa": "κ",
    "--material": "Material",
    "--date-order": "Dates",
    "--column": "Columns",
    "--rod": "Rod",
    "--timezone": "Time zone",
}


class RecordingForm(BaseModel):
    file: UploadFile | None = None
    rod: str = ""
    rate: str = ""
    channels: str = ""
    unit: str = ""

    @property
    def rate_hz(self) -> float | None:
        return parse_number("--rate", self.rate, "Hz", _RATES_HZ) if self.rate.strip() else None

    @property
    def channel_names(self) -> list[str]:
        return [name.strip() for name in self.channels.split(",") if name.strip()]


class SurveyForm(BaseModel):
    file: UploadFile | None = None
    rods: Literal["site", "file"] = "file"
    kappa: str = ""
    material: str = ""
    method: str = ""
    date_order: Literal["", "dmy", "mdy"] = ""

    @property
    def kappas(self) -> tuple[float | None, ...]:
        return parse_numbers("--kappa", self.kappa)


def chosen(file: UploadFile | None) -> UploadFile:
    if file is None or not file.filename:
        raise InputError("Choose a file first")
    return file


def in_form_words(message: str, site: Site) -> str:
    """A reader's message names a command's options and files, which mean nothing on a page."""
    message = message.replace(str(site.path), site.name)
    for option, label in _LABELS.items():
        message = message.replace(option, f"“{label}”")
    return message.replace(" dmy or mdy", "")
