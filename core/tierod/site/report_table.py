"""`[report]`: who signs a site's reports, and who gets the monthly draft."""

from typing import Annotated

from pydantic import Field

from tierod.site.table import Table

_Name = Annotated[str, Field(min_length=1, max_length=200)]


class ReportTable(Table):
    engineer: _Name | None = None
    organisation: _Name | None = None
    # A rod that was measured for less of a period than this is reported as unknown.
    min_coverage_percent: Annotated[float, Field(gt=0, le=100)] = 80
    # Names of `[[notify]]` destinations.
    mail_to: tuple[_Name, ...] = ()
    # A later day leaves time for a backlog to arrive.
    mail_day: Annotated[int, Field(ge=1, le=28)] = 1
