"""The page that takes in an older system's history."""

from tierod_server.web.pages.imports.routes import router

__all__ = ["router"]
