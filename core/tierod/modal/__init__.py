"""Operational modal analysis: natural frequencies, damping and shapes from vibration alone."""

from tierod.modal.identification import METHODS, Method, identify, identify_modes
from tierod.modal.results import Harmonic, Identification, Mode, mac
from tierod.modal.welch import Spectrum, spectrum

__all__ = [
    "METHODS",
    "Harmonic",
    "Identification",
    "Method",
    "Mode",
    "Spectrum",
    "identify",
    "identify_modes",
    "mac",
    "spectrum",
]
