"""The edge agent: reads sensors, spools their samples to disk and delivers them over MQTT."""

from tierod_edge.agent import Agent
from tierod_edge.duty import DutyCycle
from tierod_edge.sources.replay import ReplaySource
from tierod_edge.sources.simulated import SimulatedSource
from tierod_edge.station import Delivery, Sensor

__all__ = ["Agent", "Delivery", "DutyCycle", "ReplaySource", "Sensor", "SimulatedSource"]
