"""The type of every time in a form, a query or a request's body."""

from datetime import datetime
from typing import Annotated

from pydantic import BeforeValidator

from tierod.notation.times import written_time

Time = Annotated[datetime, BeforeValidator(written_time)]

# A form sends a field that was left empty as an empty text.
OptionalTime = Annotated[Time | None, BeforeValidator(lambda value: value or None)]
