"""Simulated rods and their vibration, for tests, benchmarks and the demo.

The rod is a finite-element model, and shares nothing with the exact beam that it is used to check.
"""

from tierod.simulation.earthquake import Earthquake
from tierod.simulation.finite_elements import SIBENIK_6BC, SimulatedRod
from tierod.simulation.scene import Resonance, Scene, Tap, Tone
from tierod.simulation.vibration import Vibration, simulate

__all__ = [
    "SIBENIK_6BC",
    "Earthquake",
    "Resonance",
    "Scene",
    "SimulatedRod",
    "Tap",
    "Tone",
    "Vibration",
    "simulate",
]
