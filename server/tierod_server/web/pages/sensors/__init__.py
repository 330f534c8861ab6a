"""For the technician on the scaffold: does each sensor work?"""

from tierod_server.web.pages.sensors.routes import router

__all__ = ["router"]
