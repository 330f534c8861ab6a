"""The science of tie-rod monitoring, usable in a notebook.

The names in `__all__` are the public interface. They load on first use, so that an edge agent
that needs only the wire format never imports SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tierod.errors import InputError
    from tierod.modal import Harmonic, Identification, Mode, identify, identify_modes
    from tierod.recordings import Recording, read_recording
    from tierod.rod import Rod
    from tierod.site import Site, load_site
    from tierod.survey import evaluate_survey

__version__ = "0.1.0"

__all__ = [
    "Harmonic",
    "Identification",
    "InputError",
    "Mode",
    "Recording",
    "Rod",
    "Site",
    "evaluate_survey",
    "identify",
    "identify_modes",
    "load_site",
    "read_recording",
]

_HOMES = {
    "Harmonic": "tierod.modal",
    "Identification": "tierod.modal",
    "InputError": "tierod.errors",
    "Mode": "tierod.modal",
    "Recording": "tierod.recordings",
    "Rod": "tierod.rod",
    "Site": "tierod.site",
    "evaluate_survey": "tierod.survey",
    "identify": "tierod.modal",
    "identify_modes": "tierod.modal",
    "load_site": "tierod.site",
    "read_recording": "tierod.recordings",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'tierod' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
