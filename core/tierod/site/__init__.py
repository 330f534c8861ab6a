"""The site file: a building, its rods and its sensors."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tierod.site.load import load_site
    from tierod.site.site import Site

__all__ = ["Site", "load_site"]


def __getattr__(name: str) -> object:
    # Rods bring SciPy with them, and the edge agent needs only `tierod.site.table`.
    if name == "Site":
        from tierod.site.site import Site

        return Site
    if name == "load_site":
        from tierod.site.load import load_site

        return load_site
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
