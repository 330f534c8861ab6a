"""The site file's `[events]` table."""

from typing import Annotated

from pydantic import Field

from tierod.site.table import Table


class EventsTable(Table):
    """How weak a shaking still counts. A site beside a railway may need a higher floor."""

    floor_ms2: Annotated[float, Field(ge=1e-4, le=10)] = 0.01
