"""The tensioned beam with rotational end springs, solved exactly.

`betas` is the pair of end stiffnesses β = kL/EI, from 0 (pinned) to infinity (clamped). Modes
count from 1. Forces, frequencies, modes and each β may be arrays, and broadcast together.
"""

from tierod.beam.self_weight import end_bending_stress_pa
from tierod.beam.vibration import CLAMPED, PINNED, force_n, frequencies_hz, shape

__all__ = ["CLAMPED", "PINNED", "end_bending_stress_pa", "force_n", "frequencies_hz", "shape"]
