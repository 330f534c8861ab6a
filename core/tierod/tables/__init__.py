"""Tables in CSV and Excel files, read as people save them."""

from tierod.tables import units
from tierod.tables.columns import Column
from tierod.tables.read import read_table
from tierod.tables.rows import Row, Table

__all__ = ["Column", "Row", "Table", "read_table", "units"]
