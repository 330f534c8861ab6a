"""`tierod edge check`: does each sensor work, and does the server hear it?"""

from tierod_edge.check.findings import Finding
from tierod_edge.check.run import check

__all__ = ["Finding", "check"]
