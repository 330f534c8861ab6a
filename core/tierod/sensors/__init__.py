"""Is this sensor working? The one judgement, for the edge and the server alike.

    verdict = judge_sensor(SensorFacts(signal=measure(windows), health=health))

It is pure and needs only NumPy, since the agent is installed without SciPy.
"""

from tierod.sensors.checks import SensorVerdict, judge_sensor
from tierod.sensors.facts import Link, RodModes, SensorFacts, SensorHistory
from tierod.sensors.margin import describe_margin
from tierod.sensors.signal import Signal, measure
from tierod.sensors.thresholds import THRESHOLDS, SensorThresholds

__all__ = [
    "THRESHOLDS",
    "Link",
    "RodModes",
    "SensorFacts",
    "SensorHistory",
    "SensorThresholds",
    "SensorVerdict",
    "Signal",
    "describe_margin",
    "judge_sensor",
    "measure",
]
