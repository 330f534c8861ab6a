"""Is the building all right? For one site, and for all of them."""

from tierod_server.web.pages.overview.routes import router

__all__ = ["router"]
