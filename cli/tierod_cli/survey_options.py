"""The options of the commands that read a survey."""

import re
from pathlib import Path
from typing import Annotated

import typer

from tierod.errors import InputError

SurveyArgument = Annotated[Path, typer.Argument(help="A CSV or xlsx file with a row for each rod.")]
KappaOption = Annotated[
    str | None,
    typer.Option("--kappa", metavar="K1,K2", help="Each mode's κ, from mode 1, for every rod."),
]


def parse_kappa(text: str | None) -> tuple[float | None, ...] | None:
    """`3.534,6.777`, or `3,534;6,777` with decimal commas. An empty place skips its mode."""
    if text is None:
        return None
    words = re.split(r"\s*[,;]\s*|\s+", (text.replace(",", ".") if ";" in text else text).strip())
    try:
        kappa = tuple(float(word) if word else None for word in words)
    except ValueError:
        kappa = ()
    if all(each is None for each in kappa):
        raise InputError(f'--kappa "{text}" is not a list of numbers such as 3.534,6.777')
    return kappa
