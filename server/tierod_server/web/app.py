"""The web application, put together from its routers."""

import pkgutil
from importlib import import_module

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse

import tierod
from tierod.errors import InputError
from tierod_server.context import Context
from tierod_server.web import api, metrics
from tierod_server.web.access import Role


def create_app(context: Context, *, guest_role: Role = "viewer") -> FastAPI:
    """`guest_role` is what a caller on loopback may do while no account exists."""
    app = FastAPI(title="tierod", version=tierod.__version__, docs_url=None, redoc_url=None)
    app.state.context = context
    app.state.guest_role = guest_role

    @app.get("/healthz", tags=["server"])
    def health() -> dict[str, str]:
        """200 once the server is ready."""
        return {"status": "ok"}

    @app.exception_handler(InputError)
    def refuse(request: Request, error: InputError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, status_code=400)

    app.include_router(metrics.router)
    for found in pkgutil.iter_modules(api.__path__):
        module = import_module(f"{api.__name__}.{found.name}")
        if hasattr(module, "router"):
            app.include_router(module.router, prefix="/api/v1")
    return app
