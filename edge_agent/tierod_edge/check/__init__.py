"""`tierod edge check`: does each sensor work, and does the server hear it?"""

from tierod_edge.check.run import Installation, check

__all__ = ["Installation", "check"]
