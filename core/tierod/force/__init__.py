"""The established ways to find a rod's force from one visit's measurements.

Each method is a small function, in SI. `estimate_force` runs one by name, or the best that the
measurements allow, and adds the 95% interval and its budget.
"""

from tierod.force.embedded import EmbeddedFit, embedded_ends
from tierod.force.measurements import Measurements, ModeShape, StaticTest
from tierod.force.methods import METHODS, allowed_methods, estimate_force
from tierod.force.one_frequency import bounds_n, string_force_n
from tierod.force.shapes import five_point_force_n, three_point, two_point
from tierod.force.springs import SpringFit, three_frequency, two_frequency, updating
from tierod.force.static import static_force_n

__all__ = [
    "METHODS",
    "EmbeddedFit",
    "Measurements",
    "ModeShape",
    "SpringFit",
    "StaticTest",
    "allowed_methods",
    "bounds_n",
    "embedded_ends",
    "estimate_force",
    "five_point_force_n",
    "static_force_n",
    "string_force_n",
    "three_frequency",
    "three_point",
    "two_frequency",
    "two_point",
    "updating",
]
