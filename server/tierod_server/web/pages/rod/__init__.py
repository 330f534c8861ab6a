"""A rod: its history, down to one record, and what its force rests on."""

from tierod_server.web.pages.rod.routes import router

__all__ = ["router"]
