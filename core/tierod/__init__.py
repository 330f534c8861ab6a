"""The science of tie-rod monitoring, usable in a notebook.

The names in `__all__` are the public interface. They load on first use, so that an edge agent
that needs only the wire format never imports SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tierod.errors import InputError

__version__ = "0.1.0"

__all__ = ["InputError"]

_HOMES = {
    "InputError": "tierod.errors",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'tierod' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
