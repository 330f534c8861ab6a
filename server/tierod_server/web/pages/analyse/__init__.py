"""Analysing an uploaded recording or survey. Nothing is stored, so a viewer may do it."""

from tierod_server.web.pages.analyse.routes import router

__all__ = ["router"]
